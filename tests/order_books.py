"""Order books with known totals, written in random styles. The arithmetic here shares nothing with the reader's."""

import csv
import io
import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil

from tests.test_reading import workbook

# In STS-1, with the ways in which each is written.
CIRCUITS = {
    "DS1": (Fraction(1, 28), ["DS1", "T1", "DS-1", "ds1", "1.5M", "1.544 Mb/s"]),
    "E1": (Fraction(1, 21), ["E1", "E-1", "VC-12", "2M", "2 Mbit/s", "2048k"]),
    "DS3": (1, ["DS3", "T3", "DS-3", "45M", "STS-1", "STM-0"]),
    "E3": (1, ["E3", "34M", "34 Mbps", "VC-3"]),
    "FE": (2, ["FE", "Fast Ethernet", "100BASE-TX", "100M"]),
    "OC-3": (3, ["OC-3", "OC3", "STM-1", "OC-3c", "155M", "VC-4", "stm 1"]),
    "OC-12": (12, ["OC-12", "OC12", "STM-4", "622M", "VC-4-4c"]),
    "GbE": (21, ["GbE", "GigE", "GE", "1GbE", "Gigabit Ethernet", "1G"]),
    "OC-48": (48, ["OC-48", "STM-16", "2.5G", "2.5 Gb/s"]),
    "10GbE": (192, ["10GbE", "10GE", "10 GigE", "10G"]),
}
REMARKS = ["{} (unprot)", "{} protected", "{} WAN", "{}, leased", "{} (1+1)", "new {}", "{} - clear channel"]
SITES = [
    ["Ely", "Hove", "Rye", "Ware", "St Ives", "Deal", "Looe", "Bude"],
    ["NYCMNY01", "BSTNMA02", "PHLAPA11", "WASHDC07", "ALBYNY03", "HRFRCT01", "PRVDRI02", "BLTMMD09"],
    ["1", "2", "3", "4", "5", "6", "7", "8"],
    ["104", "230", "311", "312", "407", "550", "561", "702"],
    ["Köln", "Łódź", "Tromsø", "Пермь", "Nîmes", "Győr", "Évora", "札幌"],
    list("ABCDEFGH"),
    ["Site A", "Site B", "Site Z", "Node 1", "Node 2", "Node 12", "PoP-14", "Da Nang"],
]
# The reader does not know those after the bar, which are drawn one time in twenty.
ENGLISH = {
    "ends": "From/To;A end/Z end;Source/Destination;Site A/Site B;src/dst;Node A/Node Z;Origin/Destination;"
    "A Location/Z Location;from_node/to_node;A-End/B-End;Near end/Far end;"
    "Originating CLLI/Terminating CLLI|Hub/Spoke;Here/There",
    "rate": "Rate;Service;Circuit type;Speed;Signal;Product;Service type;Bandwidth;Circuit;Interface|Level;What",
    "count": "Qty;Quantity;Count;No. of circuits;# ccts;Circuits;Qty.;Number of links;Order qty;QTY;Units;Demand;"
    "Circuit count;Qty required;Num circuits;How many|Wanted;Order size",
    "amount": "Traffic;Demand;Bandwidth;Load;Volume;Busy-hour traffic|Offered",
    "unit": "Unit;Units;UoM",
    "id": "Order;Order ID;Circuit ID;Ref;Order No.;SO #",
    "row": "No.;#;Item;;Line",
    "customer": "Customer;Client;Owner;Account",
    "date": "Due date;RFS;Order date;Required by;Date;In-service date",
    "note": "Notes;Comment;Remarks",
    "km": "Distance (km);Miles;Length;km",
    "price": "Price;MRC ($);Cost;Monthly charge",
    "protection": "Protection;Protected?;Diversity",
    "status": "Status;Order status;Action;State",
    "other": "Priority;SLA;VLAN;Slot;Term (months);Lead time (days);Port|Score;Grade",
}
# In the order of ENGLISH. The reader has no word of the last three.
OTHER_LANGUAGES = [
    "Von/Nach;Dienst;Anzahl;Verkehr;Einheit;Auftrag;Lfd. Nr.;Kunde;Termin;Notiz;Entfernung;Preis;Schutz;Status;Stufe",
    "Origine/Destination;Débit;Quantité;Trafic;Unité;Commande;N°;Client;Délai;Note;Longueur;Prix;Secours;Statut;Rang",
    "Origen/Destino;Servicio;Cantidad;Tráfico;Unidad;Pedido;Fila;Cliente;Fecha;Notas;Distancia;Precio;Respaldo;Estado;Nivel",
    "Откуда/Куда;Скорость;Кол-во;Трафик;Ед.;Заказ;№;Клиент;Срок;Примечание;Длина;Цена;Резерв;Статус;Класс",
    "Mistä/Mihin;Nopeus;Määrä;Liikenne;Yksikkö;Tilaus;Rivi;Asiakas;Päivä;Huomautus;Matka;Hinta;Suojaus;Tila;Luokka",
    "Honnan/Hová;Sebesség;Darab;Forgalom;Egység;Rendelés;Sor;Ügyfél;Határidő;Megjegyzés;Táv;Ár;Védelem;Állapot;Szint",
    "発局/着局;速度;本数;通信量;単位;注文;行;顧客;納期;備考;区間長;金額;冗長;状況;等級",
]
SHAPES = ["rate and count"] * 4 + [
    "a circuit a row",
    "a column a service",
    "one service",
    "bit rate",
    "amount and unit",
]
SPARES = ["id", "row", "customer", "date", "note", "km", "price", "protection", "status", "other"]
# The circuits that go by the bit rates that are drawn, in Mb/s.
BY_RATE = {1.5: "DS1", 2: "E1", 10: "10BASE-T", 1000: "GbE", 2500: "OC-48", 10_000: "10GbE", 40_000: "40GbE"}
MEGABITS_IN_A_SLOT = Fraction("48.384")


@dataclass
class Book:
    content: bytes
    unit: str
    totals: dict  # by pair, in the unit
    is_english: bool
    settings: dict = field(default_factory=dict)  # those that tell the reader everything


def drawn(seed):
    rng = random.Random(seed)
    is_english = rng.random() < 0.6
    headings = {
        key: rng.choice(listed.split("|")[-(rng.random() < 0.05)].split(";")) for key, listed in ENGLISH.items()
    }
    if not is_english:
        foreign = dict(zip(ENGLISH, rng.choice(OTHER_LANGUAGES).split(";"), strict=True))
        share = rng.choice([1, 1, 0.5, 0.2])
        headings |= {key: heading for key, heading in foreign.items() if rng.random() < share}
    shape, sites = rng.choice(SHAPES), rng.sample(rng.choice(SITES), rng.randint(3, 8))
    pairs = [rng.sample(sites, 2) for _ in range(rng.choice([2, 3, 3, 5, 8, 12, 30]))]
    kinds = rng.sample(SPARES, rng.choice([0, 1, 2, 3, 5]))
    is_numbered = "id" in kinds or rng.random() < 0.25
    if is_numbered:
        kinds = list(dict.fromkeys(["id", *kinds]))
        pairs += [pair[::-1] for pair in pairs] * (rng.random() < 0.3)
    elif shape in ("bit rate", "amount and unit"):
        pairs = [sorted(pair) for pair in pairs]  # or the larger direction would count
    columns, orders, settings = _traffic_columns(rng, shape, headings, len(pairs), is_english)
    ends = headings["ends"].split("/")
    columns = [(ends[0], [pair[0] for pair in pairs]), (ends[1], [pair[1] for pair in pairs]), *columns]
    spares = {kind: _spare_cells(rng, kind, len(pairs)) for kind in kinds}
    if "status" in spares and rng.random() < 0.15:
        spares["status"][0], orders[0] = (ended := rng.choice(["Cancelled", "Disconnect", "storniert"])), []
        settings["where"] = (headings["status"], ended)
    for kind, cells in spares.items():
        is_first = kind == "row" or (kind == "id" and rng.random() < 0.7)
        columns.insert(0 if is_first else rng.randint(2, len(columns)), (headings[kind], cells))
    if rng.random() < 0.25:
        rng.shuffle(columns)
    unit = rng.choice(["Mb/s", "STS-1"] if shape in ("bit rate", "amount and unit") else ["STS-1", "VC-4"])
    settings["ignore_column"] = [
        at for at, (_, cells) in enumerate(columns, 1) if any(cells is each for each in spares.values())
    ]
    settings["directions"] = "sum"
    if is_numbered and shape in ("bit rate", "amount and unit"):
        settings["rate_column"] = settings.pop("demand_column")
    if "where" in settings:
        at = next(at for at, (_, cells) in enumerate(columns, 1) if cells is spares["status"])
        settings["where"] = f"{at}!={settings['where'][1]}"
    for key in settings.keys() & {"rate_column", "count_column", "demand_column"}:
        places = [str(at) for at, (_, cells) in enumerate(columns, 1) if any(cells is each for each in settings[key])]
        settings[key] = "+".join(places)
    content, is_shifted = _written(rng, columns, is_english)
    return Book(content, unit, _totals(pairs, orders, unit, is_numbered), is_english, {} if is_shifted else settings)


def _traffic_columns(rng, shape, headings, rows, is_english):
    """The columns; what each row orders, as (circuit or None for Mb/s, how much); and the columns by their flags."""
    kinds = rng.sample(list(CIRCUITS), rng.randint(1, 4))
    counts = [rng.choice([1, 1, 2, 2, 3, 4, 5, 8, 12, 21, 40, 68]) for _ in range(rows)]
    if shape in ("bit rate", "amount and unit"):
        names = [rng.choice(["Mb/s", "Gb/s"]) for _ in range(rows)]
        names = names if shape == "amount and unit" else names[:1] * rows
        cells = [rng.choice([count, count * 10, count + 0.5]) for count in counts]
        orders = [
            [(None, Fraction(cell) * (1000 if name == "Gb/s" else 1))] for cell, name in zip(cells, names, strict=True)
        ]
        if shape == "bit rate":
            heading = rng.choice(["{} ({})", "{} [{}]", "{}\n{}", "{} {}"]).format(headings["amount"], names[0])
            return [(heading, cells)], orders, {"demand_column": [cells]}
        return [(headings["amount"], cells), (headings["unit"], names)], orders, {"demand_column": [cells]}
    if shape in ("a column a service", "one service"):
        kinds = kinds[:1] if shape == "one service" else kinds
        form = rng.choice(["{}", "{}", "Qty {}", "No. of {}", "{} circuits", "Quantity_{}", headings["count"] + " {}"])
        grid = [
            [rng.choice([0, "", count, count + 1]) if at else count for count in counts] for at in range(len(kinds))
        ]
        orders = [[(kind, cells[row] or 0) for kind, cells in zip(kinds, grid, strict=True)] for row in range(rows)]
        columns = [
            (form.format(rng.choice(CIRCUITS[kind][1][:4])), cells) for kind, cells in zip(kinds, grid, strict=True)
        ]
        return columns, orders, {"demand_column": grid}
    ordered = [rng.choice(kinds) for _ in range(rows)]
    spelt = {kind: rng.choice(CIRCUITS[kind][1]) for kind in kinds}
    share = rng.choice([0, 0, 0, 0.3, 1])
    labels = [(rng.choice(REMARKS) if rng.random() < share else "{}").format(spelt[kind]) for kind in ordered]
    if shape == "a circuit a row":
        return [(headings["rate"], labels)], [[(kind, 1)] for kind in ordered], {"rate_column": [labels]}
    form = rng.choice(["{}"] * 12 + ["{} pcs", "x{}", "{} ea", "{} ea" if is_english else "{} kpl"])
    cells = [count if form == "{}" else form.format(count) for count in counts]
    orders = [[each] for each in zip(ordered, counts, strict=True)]
    return (
        [(headings["rate"], labels), (headings["count"], cells)],
        orders,
        {"rate_column": [labels], "count_column": [cells]},
    )


def _spare_cells(rng, kind, rows):
    first, form = rng.choice([1, 101, 4711, 880231]), rng.choice(["SO-{}", "{}", "C{}/27", "#{}"])
    dates = rng.choice(["2027-{:02}-{:02}", "{:02}/{:02}/2027", "{}.{}.27"])
    draw = {
        "id": lambda row: form.format(first + row),
        "row": lambda row: row + 1,
        "customer": lambda _: rng.choice(["Acme Ltd", "3M", "GE", "City of Ely", "Bank 24", "Uni, East"]),
        "date": lambda _: dates.format(rng.randint(1, 12), rng.randint(1, 12)),
        "note": lambda _: rng.choice(["", "", "", "", "urgent", "see ticket 12", "may grow to OC-48 later"]),
        "km": lambda _: rng.choice([rng.randint(1, 90), rng.randint(10, 900) / 10]),
        "price": lambda _: rng.randint(1, 99) * 50,
        "protection": lambda _: rng.choice(["1+1", "none", "Y", "N", ""]),
        "status": lambda _: rng.choice(["In service", "Pending", "Active", "New"]),
        "other": lambda _: rng.choice([1, 2, 3, 12, ""]),
    }[kind]
    return [draw(row) for row in range(rows)]


def _totals(pairs, orders, unit, is_numbered):
    entries = [(*pair, *each) for pair, row in zip(pairs, orders, strict=True) for each in row if each[1]]
    sizes = {kind: slots for kind, (slots, _) in CIRCUITS.items()} | {"40GbE": 768}
    held = defaultdict(Counter)
    for one, other, kind, amount in entries:
        if kind is None and is_numbered and unit != "Mb/s":  # each order is a circuit, or else takes whole slots
            kind, amount = (BY_RATE[amount], 1) if amount in BY_RATE else ("DS3", ceil(amount / MEGABITS_IN_A_SLOT))
        held[frozenset((one, other))][kind] += amount
    totals = {}
    for pair, counts in held.items():
        if None in counts:
            totals[pair] = counts[None] if unit == "Mb/s" else ceil(counts[None] / MEGABITS_IN_A_SLOT)
            continue
        groups = ceil(Fraction(counts["DS1"] + 7 * counts.pop("10BASE-T", 0), 4)) + ceil(Fraction(counts["E1"], 3))
        slots = Fraction(groups, 7) + sum(sizes[kind] * counts[kind] for kind in counts.keys() - {"DS1", "E1"})
        totals[pair] = ceil(slots / (3 if unit == "VC-4" else 1))
    return totals


def _written(rng, columns, is_english):
    """And whether the columns' numbers have moved."""
    header = [heading for heading, _ in columns]
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    style = rng.choice([",", ",", ",", ";", "\t", "|", "markdown", "R"] * 3 + ["xlsx"])
    if style == "R":
        rows = [[str(number), *row] for number, row in enumerate(rows, 1)]
    head, is_plain = [header], style in ("markdown", "R")
    if not is_plain and rng.random() < 0.12:  # the second row holds the rest of a heading, but never of an end's
        parts = [
            each.split(None, 1) if not any(cells[0] in sites for sites in SITES) and each else [each]
            for each, cells in columns
        ]
        head = [[each[0] for each in parts], ["".join(each[1:]) for each in parts]]
    if not is_plain and rng.random() < 0.1:
        head[0] = [*head[0], "Checked" if is_english else "Ok?"]
    if not is_plain and rng.random() < 0.2:
        head = [[rng.choice(["Order book 2027", "OC-48 ring study", "Plan B"])], *[[]] * rng.randint(0, 1), *head]
    if not is_plain and rng.random() < 0.15:
        rows.insert(rng.randrange(len(rows)), [])
    numeric = [at for at, (_, cells) in enumerate(columns) if all(type(cell) is int for cell in cells)]
    if not is_plain and rng.random() < 0.1 and 0 not in numeric:
        rows.append(["Total", *(sum(columns[at][1]) if at in numeric else "" for at in range(1, len(columns)))])
    if style == "xlsx":
        return workbook(Orders=[*head, *rows]), False
    if style == "markdown":
        lines = [header, ["---"] * len(header), *rows]
        return "".join(
            f"| {' | '.join(' '.join(str(cell).split()) for cell in line)} |\n" for line in lines
        ).encode(), True
    if style == ";":
        rows = [[str(cell).replace(".", ",") if type(cell) is float else cell for cell in row] for row in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
    stream = io.StringIO()
    csv.writer(stream, delimiter="\t" if style == "R" else style, quoting=quoting).writerows([*head, *rows])
    return stream.getvalue().encode(rng.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])), style == "R"
