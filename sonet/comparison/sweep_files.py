"""A sweep's runs as a table, a chart, and the files that let each run be verified."""

from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sonet.base.amounts import plain
from sonet.base.files import write_atomically
from sonet.instances.writing import write, write_records
from sonet.model.instance import Instance
from sonet.model.labels import cost_label
from sonet.model.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMAT, _MOST_LABELS = 1, 14


class SweepRun(NamedTuple):
    """`growth` is in per cent, and None in a sweep over capacities. `instance` has the traffic that was solved.

    >>> growth, instance, result = sonet.sweep(sonet.read("metro"), growth=[10])[0]
    """

    growth: Decimal | None
    instance: Instance
    result: Result


def row_of(run: SweepRun) -> dict[str, Any]:
    result = run.result
    return {
        "growth_percent": run.growth,
        "total_demand": run.instance.total_demand,
        "capacity": None if result.ring_types else result.capacity,
        "unit": result.unit,
        "line_rate": result.line_rate,
        "status": result.status,
        "objective": result.objective,
        "lower_bound": result.lower_bound,
        "certified": result.certified,
        "rings": len(result.rings) or None,
        "seconds": result.seconds,
    }


def publish(folder: Path, latest: SweepRun, runs: Sequence[SweepRun]) -> None:
    from sonet.reporting.canvas import rendered

    latest.result.save(folder / f"{_stem(latest)}.json")
    if latest.growth is not None:
        write(latest.instance, folder / f"{_stem(latest)}-traffic.json")
    rows = [row_of(run) | {"file": f"{_stem(run)}.json", "format_version": _FORMAT} for run in runs]
    write_records(folder / "sweep.csv", rows)
    write_atomically(folder / "sweep.png", rendered(_chart(runs), "png"))


def _stem(run: SweepRun) -> str:
    return f"capacity-{plain(run.result.capacity)}" if run.growth is None else f"growth-{plain(run.growth)}"


def _chart(runs: Sequence[SweepRun]) -> "Figure":
    import numpy as np
    from matplotlib.ticker import MaxNLocator

    from sonet.reporting.canvas import BLUE, INK, ORANGE, PALE_BLUE, RED, new_axes

    (figure, ax), results, first = new_axes(8, 4), [run.result for run in runs], runs[0]
    # Line rates go up by factors, so capacities stand at even steps.
    places = np.array([at if run.growth is None else run.growth for at, run in enumerate(runs)], float)
    costs, bounds = np.array([(each.objective, each.lower_bound) for each in results], float).T
    ax.fill_between(places, bounds, costs, color=PALE_BLUE, alpha=0.4, lw=0)
    ax.plot(places, costs, color=BLUE, marker="o", ms=8, label="best design")
    ax.plot(places, bounds, color=ORANGE, marker="o", ms=4, ls="--", label="lower bound")
    for status, colour, marker in (("infeasible", RED, "x"), ("unknown", INK, "$?$")):
        if at := [place for place, each in zip(places, results, strict=True) if each.status == status]:
            style: dict[str, Any] = {"color": colour, "marker": marker, "transform": ax.get_xaxis_transform()}
            ax.plot(at, [0.05] * len(at), ls="", ms=9, label=status, **style)
    if first.growth is None:
        step = -(-len(runs) // _MOST_LABELS)
        ax.set_xticks(places[::step], [each.line_rate or plain(each.capacity) for each in results[::step]])
    unit = f" ({first.result.unit})" if first.result.unit else ""
    ax.set(
        xlabel=f"ring capacity{unit}" if first.growth is None else "traffic growth, %", ylabel=cost_label(first.result)
    )
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=not first.result.ring_types))
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    return figure
