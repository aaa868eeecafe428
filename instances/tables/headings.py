"""What people call their columns. A word that is not here proves nothing, so these lists need never be complete."""

import re
import unicodedata
from functools import lru_cache

_WORD = re.compile(r"[A-Z]{2,}s(?![a-z])|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[0-9]+|[^\W\d_A-Za-z]+|[$%\u00a3\u00a5\u20ac]")
_PLAIN_LETTERS = str.maketrans({"\u00df": "ss", "\u00f8": "o", "\u0142": "l", "#": " no ", "\u00b0": "o"})


@lru_cache(maxsize=10_000)
def words(text: str) -> tuple[str, ...]:
    """In lower case and without accents. "FromNode" and "from_node" have the same."""
    return _all_words(text[:200])


def vocabulary(listed: str) -> frozenset[str]:
    return frozenset(_all_words(listed))


def _all_words(text: str) -> tuple[str, ...]:
    plain = text.translate(_PLAIN_LETTERS)
    if not plain.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return tuple(map(str.lower, _WORD.findall(plain)))


SITES = vocabulary("""node nodes site sites end point endpoint city town location office pop station clli
    knoten standort stelle endstelle noeud nœud extrémité nodo sitio extremo узел пункт""")
NAMES = vocabulary("id name code")
_SOURCES = vocabulary("""source src from origin orig originating start ingress sender von quelle de origen origine
    desde origem откуда источник 源 起点""")
_TARGETS = vocabulary("""target tgt to destination dest dst terminating sink egress receiver nach ziel vers destino
    hasta destinazione куда назначение 宿 终点""")
# These mean an end only as a pair, and only beside words for a site or for traffic.
_PAIRS = ("a-z", "a-b", "u-v", "i-j", "s-t", "s-d", "o-d", "1-2", "start-", "near-far", "de-a", "da-a", "van-naar")

BIT_RATES = vocabulary("bps kbps mbps gbps tbps kbit mbit gbit kb mb gb tb")
# Traffic that is given in full, whatever circuit carries it.
BANDWIDTHS = BIT_RATES | vocabulary("bandwidth bw throughput bandbreite debit banda полоса 带宽")
DEMANDS = vocabulary("demand demands bedarf demande demanda domanda спрос 需求")
TRAFFIC = DEMANDS | vocabulary("traffic verkehr trafic trafico traffico trafego трафик 流量")
# In a table of links, these are about the link.
LINK_SIZES = vocabulary("capacity weight value kapazitat capacite capacidad")
RATES = vocabulary("rate speed signal granularity bitrate datenrate geschwindigkeit vitesse velocidad скорость 速率")
AMOUNTS = BANDWIDTHS | TRAFFIC | LINK_SIZES | RATES | vocabulary("amount volume load flow width size")
COUNTS = vocabulary("""qty quantity qnty count many circuits ccts ckts pcs pieces multiplier factor anzahl anz menge
    stück stk quantité qté nb cantidad quantità quantidade qtd aantal antal ilość liczba količina adet количество кол
    数量""")
CIRCUITS = vocabulary("circuits ccts ckts cct ckt circuit services links lines channels connections ports units")
KINDS = vocabulary("""service circuit type product container payload tributary client dienst typ produkt servicio tipo
    servizio услуга тип 业务 类型""")
INTERFACES = vocabulary("interface port handoff schnittstelle")
CARRIERS = vocabulary("ring bearer facility aggregate trunk")
UNITS = vocabulary("unit units uom measure einheit unite unidad unita единица 单位")
NUMBERS = vocabulary("no nr num number nbr nummer numero номер")
IDENTIFIERS = vocabulary("id ids uid guid ref reference key index idx code")
PARTIES = vocabulary("customer client owner vendor supplier account kunde cliente клиент заказчик 客户")
REMARKS = vocabulary("""note notes comment comments remark remarks description name label project bemerkung kommentar
    remarque commentaire observaciones примечание 备注""")
OCCASIONS = vocabulary("""year yr fy quarter month week day hour time timestamp date period season phase scenario case
    forecast version snapshot horizon valid jahr annee ano anno год datum fecha дата szenario escenario""")
TIMES = vocabulary("valid validity effective date time year month period gultig datum valable fecha")
_OTHER_QUANTITIES = {
    "distance": vocabulary("""distance distances dist length len km kms kilometres kilometers mi mile miles mileage
        metres meters hops hop entfernung distanz lange longueur distancia distanza lunghezza
        расстояние длина км 距离"""),
    "cost": vocabulary("""cost costs price prices fee charge toll penalty revenue mrc nrc usd eur gbp capex opex kosten
        preis cout prix precio coste costo prezzo цена стоимость 价格 $ £ € ¥"""),
    "delay": vocabulary("delay latency rtt ms jitter"),
    "loss": vocabulary("loss attenuation db dbm osnr"),
    "property of the fibre": vocabulary("dispersion pmd nm thz ghz wavelength strands fibres fibers"),
    "position": vocabulary("lat latitude lon lng longitude"),
    "metric": vocabulary("metric priority prio availability sla"),
}
# "Traffic in 5 years" is traffic, so these count only where no word says that.
_LESSER_QUANTITIES = {
    "duration": vocabulary("term duration lead days weeks months years warranty laufzeit"),
    "share": vocabulary("percent pct utilisation utilization %"),
    "property of the equipment": vocabulary("power watts kw kg rack ru height mtbf"),
}
LINK_QUANTITIES = ("distance", "loss", "property of the fibre")


def other_quantity(heading: str) -> str | None:
    """What the heading says that its numbers are, if that is not traffic."""
    named = set(words(heading))
    if named & BIT_RATES and not named & _OTHER_QUANTITIES["cost"] and "%" not in named:
        return None
    quantities = _OTHER_QUANTITIES | ({} if named & (AMOUNTS | COUNTS) and "%" not in named else _LESSER_QUANTITIES)
    if named & COUNTS and "priority" in named:
        return None
    if named & {"fibre", "fiber"} and named & {"count", "pairs"} and "channel" not in named:
        return "property of the fibre"
    return next((quantity for quantity, names in quantities.items() if named & names), None)


def names_identifier(heading: str) -> bool:
    """Such as "Order ID". "No." is not enough, for it may count."""
    said = words(heading)
    return bool(said) and (said[-1] in IDENTIFIERS or said[0] in ("unnamed", "id"))


def names_demand(heading: str) -> bool:
    said = words(heading)
    is_about_it = names_identifier(heading) or (said and said[-1] in NUMBERS | {"name", "type", "unit", "date"})
    return bool((AMOUNTS | {"qty", "quantity"}).intersection(said)) and not is_about_it and not other_quantity(heading)


def names_end(heading: str) -> bool:
    return bool((_SOURCES | _TARGETS).intersection(words(heading)))


def end_candidates(header: tuple[str, ...], has_traffic: bool = False) -> tuple[list[int], list[int]] | None:
    """The columns that are most plainly headed as the source, and as the target. Most often there is one of each.

    `has_traffic`: another heading names traffic, so even "A" and "B" are ends and not the nodes of a matrix.
    """
    # "Valid from" and "Start date" are no ends.
    said = [() if TIMES.intersection(words(heading)) else words(heading) for heading in header[:200]]
    cores = [tuple(word for word in each if word not in SITES | NAMES) for each in said]

    def plainest(found: list[int]) -> list[int]:
        ranks = {at: (len(cores[at]), "id" in said[at]) for at in found}
        return [at for at in found if ranks[at] == min(ranks.values())]

    sources, targets = (
        plainest([at for at, core in enumerate(cores) if names & set(core) and not others & set(core)])
        for names, others in ((_SOURCES, _TARGETS), (_TARGETS, _SOURCES))
    )
    whole = [" ".join(core) if each else None for core, each in zip(cores, said, strict=True)]
    # "Site A, Site B, Site C" head a matrix.
    of_sites = {core for core, each in zip(whole, said, strict=True) if SITES & set(each) and _marks_a_site(core)}
    for pair in (each.split("-") for each in _PAIRS):
        ones, others = (plainest([at for at, core in enumerate(whole) if core == end]) for end in pair)
        if ones and others and of_sites == set(pair):
            # Beside "A end" and "Z end", "Data source" and "Days to install" are no ends.
            is_plain = sources and targets and len(cores[sources[0]]) == len(cores[targets[0]]) == 1
            return (sources + ones, targets + others) if is_plain else (ones, others)
        if ones and others and has_traffic and not (sources and targets):
            return ones, others
    return (sources, targets) if sources and targets else None


def _marks_a_site(core: str | None) -> bool:
    return core is not None and (len(core) == 1 or core.isdigit() or core in ("near", "far"))


def end_columns(header: tuple[str, ...]) -> tuple[int, int] | None:
    found = end_candidates(header, any(map(names_demand, header[:200])))
    return found and (found[0][0], found[1][0])
