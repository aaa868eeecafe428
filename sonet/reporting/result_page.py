"""The page of one result."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from decimal import Decimal
from functools import partial
from itertools import groupby

import numpy as np

from sonet.api.explaining import Explanation, explained, remedy_in_words
from sonet.api.result_in_words import grounds, headline, purchases
from sonet.api.terms_in_words import capacity_in_words, reading_in_words, sheets_in_words, shown_reading
from sonet.base.files import PathLike
from sonet.base.machine import usable_cores
from sonet.base.units import measured
from sonet.model.bill import bill_of, changes_of, orders_of
from sonet.model.carriages import moves_of
from sonet.model.chains import chains_of, hand_overs_of
from sonet.model.equipment import working_capacity
from sonet.model.failures import can_analyse, failures_of
from sonet.model.instance import Instance
from sonet.model.labels import capacity_of, in_money, ring_labels
from sonet.model.live import Carriage
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.result import Result
from sonet.model.saving import writing_design
from sonet.model.slot_names import in_words
from sonet.model.span_use import loads_by_section, uses_of
from sonet.model.terms import terms_of
from sonet.reporting.bars import Bar, bars_of, draw_bars, height_of
from sonet.reporting.canvas import data_url, label_of, new_axes, ring_names
from sonet.reporting.grid import suits_a_grid
from sonet.reporting.pages import write_page
from sonet.reporting.pictures import plot, size_of
from sonet.reporting.routes import MOST_TOGETHER, draw_map, places_of, size_of_map

EXPLAIN_SECONDS = 10.0
_MOST_BARS, _MOST_MAPS, _MOST_BLSRS = 12, 10, 30
# Over all the pictures of the map, so that a large one is drawn once.
_MOST_SPANS_DRAWN = 1_500
_MOST_SITES_LISTED, _MOST_FAILURES = 40, 8


def write_result_page(
    instance: Instance, result: Result, output: PathLike, explain_seconds: float, remarks: Sequence[str] = ()
) -> None:
    explanation, labels = _explanation(instance, result, explain_seconds), ring_labels(result)
    kinds = [_drawing(result), "loads"] * bool(result.rings) + ["history"] * bool(result.history)
    bill = bill_of(result) if result.rings and result.family.has_tariffs else []
    with writing_design(result, output, _may_show_design):
        write_page(
            "result.html",
            output,
            instance=instance,
            result=result,
            headline=headline(result),
            purchases=purchases(result),
            grounds=[*grounds(instance, result), *_remedy(result, explanation), *remarks],
            money=partial(in_money, result.currency),
            moves=moves_of(result),
            way_of=partial(_way_of, result),
            failures=failures_of(result)[:_MOST_FAILURES] if can_analyse(result) else [],
            capacity=capacity_in_words(result),
            pictures={kind: _picture(result, kind) for kind in kinds} | _causes(instance, result, explanation),
            explanation=explanation,
            rings=[(label, ring, capacity_of(result, ring)) for label, ring in zip(labels, result.rings, strict=True)],
            maps=_maps(result, explanation),
            abridged=_abridged,
            blsrs=_blsrs(result),
            uses=[use for use in uses_of(result) if use.pairs],
            sites=_sites(instance, result, labels),
            chains=chains_of(result),
            hand_overs=hand_overs_of(result),
            bill=bill,
            orders=orders_of(bill),
            changes=changes_of(result),
            warnings=list(dict.fromkeys([*result.warnings, *instance.warnings])),
            summary=reading_in_words(instance),
            sheets=sheets_in_words(result.read_with),
            reading=shown_reading(instance),
        )


def _way_of(result: Result, order: Carriage) -> list[str]:
    """Return each leg's ring, with its path and its slots where those are known."""
    legs = ((leg.ring, _abridged(leg.path), in_words(leg.circuits[0].slots, result.unit)) for leg in order.legs)
    return [", ".join(filter(None, (ring, path, slots and f"slots {slots}"))) for ring, path, slots in legs]


def _may_show_design(page: bytes) -> bool:
    is_ours = b"<title>Ring design for" in page
    return not is_ours or b'<table id="rings">' in page


def _sites(instance: Instance, result: Result, labels: list[str]) -> list[tuple[str, Decimal, list[str]]]:
    rings_at = defaultdict(list)
    for label, ring in zip(labels, result.rings, strict=True):
        for name in ring.nodes:
            rings_at[name].append(label)
    traffic = dict(zip(instance.names, map(instance.amount, instance.node_traffic().tolist()), strict=True))
    return [(name, traffic.get(name, Decimal(0)), rings_at[name]) for name in [*(traffic | rings_at)]]


def _drawing(result: Result) -> str:
    return "grid" if suits_a_grid(result) else "rings"


def _picture(result: Result, kind: str) -> str:
    figure, ax = new_axes(*size_of(result, kind))
    if kind == "rings":
        figure.set_layout_engine("none")
        ax.set_position((0, 0, 1, 0.97))
    plot(result, kind, ax=ax)
    return data_url(figure)


def _maps(result: Result, explanation: Explanation | None) -> list[str]:
    """Each has a few of the rings. With no design, it has the spans that would mend the map."""
    if not result.fibres:
        return []
    places, pictures = places_of(result), []
    most = min(_MOST_MAPS, max(_MOST_SPANS_DRAWN // len(result.fibres), 1))
    for first in range(0, max(len(result.rings), 1), MOST_TOGETHER)[:most]:
        figure, ax = new_axes(*size_of_map(places, len(result.rings)))
        draw_map(result, ax, first, places, explanation.new_spans if explanation else ())
        pictures.append(data_url(figure))
    return pictures


def _blsrs(result: Result) -> list[tuple[str, Decimal, list[tuple[str, str, Decimal]]]]:
    """Each one's name and capacity, and its load from each ADM to the next."""
    named = [each for each in zip(ring_names(result), result.rings, strict=True) if each[1].paths]
    return [(name, capacity_of(result, ring), loads_by_section(ring)) for name, ring in named[:_MOST_BLSRS]]


def _abridged(sites: Sequence[str], kept: Collection[str] = ()) -> str:
    """A long route or path shows only its ends and the `kept` sites."""
    if len(sites) <= _MOST_SITES_LISTED:
        return " > ".join(sites)
    ends = {*sites[:2], *sites[-2:], *kept}
    parts = [site if site in ends else "\u2026" for site in sites] if kept else [*sites[:2], "\u2026", *sites[-2:]]
    return " > ".join(part for part, _ in groupby(parts))


def _causes(instance: Instance, result: Result, explanation: Explanation | None) -> dict[str, str]:
    """What does not fit: a site, a demand, or else the rings of the design that comes closest."""
    pictures, design = {}, explanation.design if explanation else None
    capacity = max(map(working_capacity, result.types_on_sale))
    rule = (result.certificate or {}).get("rule") if result.status == "infeasible" else None
    if rule == "heavy-node":
        traffic = instance.node_traffic()
        busiest = np.argsort(-traffic, kind="stable")[:_MOST_BARS].tolist()
        amounts = [(label_of(instance.names[node]), instance.amount(int(traffic[node]))) for node in busiest]
        pictures["busiest"] = _against_capacity(amounts, capacity, result.unit)
    elif rule == "heavy-demand":
        largest = sorted(instance.demands, key=lambda demand: -demand.amount)[:_MOST_BARS]
        amounts = [(f"{label_of(u)} \u2013 {label_of(v)}", amount) for u, v, amount in largest]
        pictures["largest"] = _against_capacity(amounts, capacity, result.unit)
    elif design and not result.family.has_tariffs:
        fullest = sorted(bars_of(design), key=lambda bar: -bar.amount)[:_MOST_BARS]
        pictures["closest"] = _against_capacity([(bar.name, bar.amount) for bar in fullest], capacity, result.unit)
    return pictures | ({"remedy": _picture(design, _drawing(design))} if design else {})


def _against_capacity(amounts: list[tuple[str, Decimal]], capacity: Decimal, unit: str | None) -> str:
    figure, ax = new_axes(9, height_of(len(amounts)))
    draw_bars(ax, [Bar(name, amount, capacity) for name, amount in amounts], unit)
    return data_url(figure)


def _remedy(result: Result, explanation: Explanation | None) -> list[str]:
    if explanation and result.family.has_tariffs:
        return [*filter(None, [remedy_in_words(explanation)])]
    if explanation is None or explanation.min_capacity is None:
        return []
    least = explanation.min_capacity
    said = f"A capacity of {measured(least, result.unit)} would do, which is {least / result.capacity - 1:.1%} more."
    return [said + " No less would." * (not explanation.unproved)]


def _explanation(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    if result.status != "infeasible" or seconds <= 0:
        return None
    question = Question(instance=instance, **terms_of(result))
    explanation = explained(question, Options(time_limit=seconds, threads=_threads_of(result)))
    return explanation if explanation.feasible is False else None


def _threads_of(result: Result) -> int:
    threads = result.options.get("threads")
    return min(threads, usable_cores()) if type(threads) is int and threads > 0 else 1
