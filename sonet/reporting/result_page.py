"""The page of one result."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from sonet.api.explaining import Explanation, explained
from sonet.api.phrasing import capacity_in_words, reading_in_words, shown_reading
from sonet.api.wording import grounds, headline, purchases
from sonet.base.files import PathLike
from sonet.base.machine import usable_cores
from sonet.base.units import measured
from sonet.model.bill import bill_of, changes_of, orders_of
from sonet.model.describing import ring_labels, type_of
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.question import Question, terms_of
from sonet.model.result import Result
from sonet.model.saving import writing_design
from sonet.reporting.bars import Bar, bars_of, draw_bars, height_of
from sonet.reporting.canvas import data_url, label_of, new_axes
from sonet.reporting.grid import suits_a_grid
from sonet.reporting.pages import write_page
from sonet.reporting.pictures import plot, size_of

EXPLAIN_SECONDS = 10.0
_MOST_BARS = 12


def write_result_page(
    instance: Instance, result: Result, output: PathLike, explain_seconds: float, remarks: Sequence[str] = ()
) -> None:
    explanation, labels = _explanation(instance, result, explain_seconds), ring_labels(result)
    kinds = [_drawing(result), "loads"] * bool(result.rings) + ["history"] * bool(result.history)
    bill = bill_of(result) if result.rings and result.family.has_tariffs else []
    with writing_design(result, output):
        write_page(
            "result.html",
            output,
            instance=instance,
            result=result,
            headline=headline(result),
            sentences=[*_remedy(result, explanation), *purchases(result), *grounds(instance, result), *remarks],
            capacity=capacity_in_words(result),
            pictures={kind: _picture(result, kind) for kind in kinds} | _causes(instance, result, explanation),
            explanation=explanation,
            rings=[(label, ring, type_of(result, ring)) for label, ring in zip(labels, result.rings, strict=True)],
            sites=_sites(instance, result, labels),
            bill=bill,
            orders=orders_of(bill),
            changes=changes_of(result),
            summary=reading_in_words(instance),
            reading=shown_reading(instance),
        )


def _sites(instance: Instance, result: Result, labels: list[str]) -> list[tuple[str, Decimal, list[str]]]:
    rings_at = defaultdict(list)
    for label, ring in zip(labels, result.rings, strict=True):
        for name in ring.nodes:
            rings_at[name].append(label)
    traffic = map(instance.amount, instance.node_traffic().tolist())
    return [(name, amount, rings_at[name]) for name, amount in zip(instance.names, traffic, strict=True)]


def _drawing(result: Result) -> str:
    return "grid" if suits_a_grid(result) else "rings"


def _picture(result: Result, kind: str) -> str:
    figure, ax = new_axes(*size_of(result, kind))
    if kind == "rings":
        figure.set_layout_engine("none")
        ax.set_position((0, 0, 1, 0.97))
    plot(result, kind, ax=ax)
    return data_url(figure)


def _causes(instance: Instance, result: Result, explanation: Explanation | None) -> dict[str, str]:
    """What does not fit: a site, a demand, or else the rings of the design that comes closest."""
    pictures, design = {}, explanation.design if explanation else None
    rule = (result.certificate or {}).get("rule") if result.status == "infeasible" else None
    if rule == "heavy-node":
        traffic = instance.node_traffic()
        busiest = np.argsort(-traffic, kind="stable")[:_MOST_BARS].tolist()
        amounts = [(label_of(instance.names[node]), instance.amount(int(traffic[node]))) for node in busiest]
        pictures["busiest"] = _against_capacity(amounts, result)
    elif rule == "heavy-demand":
        largest = sorted(instance.demands, key=lambda demand: -demand.amount)[:_MOST_BARS]
        amounts = [(f"{label_of(u)} \u2013 {label_of(v)}", amount) for u, v, amount in largest]
        pictures["largest"] = _against_capacity(amounts, result)
    elif design:
        fullest = sorted(bars_of(design), key=lambda bar: -bar.amount)[:_MOST_BARS]
        pictures["closest"] = _against_capacity([(bar.name, bar.amount) for bar in fullest], result)
    return pictures | ({"remedy": _picture(design, _drawing(design))} if design else {})


def _against_capacity(amounts: list[tuple[str, Decimal]], result: Result) -> str:
    figure, ax = new_axes(9, height_of(len(amounts)))
    draw_bars(ax, [Bar(name, amount, result.capacity) for name, amount in amounts], result.unit)
    return data_url(figure)


def _remedy(result: Result, explanation: Explanation | None) -> list[str]:
    if explanation is None or explanation.min_capacity is None:
        return []
    least = explanation.min_capacity
    said = f"A capacity of {measured(least, result.unit)} would do, which is {least / result.capacity - 1:.1%} more."
    return [said + " No less would." * (not explanation.unproved)]


def _explanation(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    if result.status != "infeasible" or result.family.has_tariffs or seconds <= 0:
        return None
    question = Question(instance=instance, **terms_of(result))
    explanation = explained(question, Options(time_limit=seconds, threads=_threads_of(result)))
    return explanation if explanation.feasible is False else None


def _threads_of(result: Result) -> int:
    threads = result.options.get("threads")
    return min(threads, usable_cores()) if type(threads) is int and threads > 0 else 1
