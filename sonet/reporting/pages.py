"""Self-contained HTML pages."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from sonet.api.explaining import Explanation, explain
from sonet.api.wording import grounds, headline
from sonet.base.amounts import plain
from sonet.base.errors import printable
from sonet.base.files import PathLike, write_atomically
from sonet.base.machine import usable_cores
from sonet.base.version import VERSION
from sonet.model.instance import Instance
from sonet.model.result import Result
from sonet.reporting.canvas import BLUE, RED, data_url, new_axes
from sonet.reporting.pictures import draw_bars, plot, size_of
from sonet.reporting.rings import label_of

EXPLAIN_SECONDS = 10.0
_BUSIEST_SHOWN = 12


def write_result_page(
    instance: Instance, result: Result, output: PathLike, explain_seconds: float, remarks: Sequence[str] = ()
) -> None:
    sites = defaultdict(list)
    for number, ring in enumerate(result.rings, 1):
        for name in ring.nodes:
            sites[name].append(number)
    traffic = instance.node_traffic()
    kinds = ["rings", "loads"] * bool(result.rings) + ["history"] * bool(result.history)
    pictures = {kind: _picture(result, kind) for kind in kinds}
    explanation = _explanation(instance, result, explain_seconds)
    if result.status == "infeasible" and result.traits.places_nodes:
        pictures["busiest"] = _busiest(instance, result, traffic)
    if explanation and explanation.design:
        pictures["remedy"] = _picture(explanation.design, "rings")
    write_page(
        "result.html",
        output,
        instance=instance,
        result=result,
        headline=headline(result),
        grounds=grounds(instance, result),
        remarks=remarks,
        pictures=pictures,
        explanation=explanation,
        sites=[
            (name, instance.amount(units), sites[name])
            for name, units in zip(instance.names, traffic.tolist(), strict=True)
        ],
    )


def write_page(template: str, output: PathLike, **content: Any) -> None:
    folder = resources.files("sonet.reporting")
    loader = jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(
        loader=loader,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_atomically(output, environment.get_template(template).render(version=VERSION, **content))


def _shown(value: Any) -> Any:
    return plain(value) if isinstance(value, Decimal) else printable(value) if type(value) is str else value


def _picture(result: Result, kind: str) -> str:
    figure, ax = new_axes(*size_of(result, kind))
    if kind == "rings":
        figure.set_layout_engine("none")
        ax.set_position((0, 0, 1, 0.97))
    plot(result, kind, ax=ax)
    return data_url(figure)


def _busiest(instance: Instance, result: Result, traffic: np.ndarray) -> str:
    nodes = np.argsort(-traffic, kind="stable")[:_BUSIEST_SHOWN].tolist()
    amounts = [instance.amount(int(traffic[node])) for node in nodes]
    colours = [RED if amount > result.capacity else BLUE for amount in amounts]
    figure, ax = new_axes(9, 1.2 + 0.24 * len(nodes))
    draw_bars(ax, [label_of(instance.names[node]) for node in nodes], list(map(float, amounts)), colours, result)
    return data_url(figure)


def _explanation(instance: Instance, result: Result, seconds: float) -> Explanation | None:
    if result.status != "infeasible" or seconds <= 0:
        return None
    terms: dict[str, Any] = {"max_nodes": result.max_nodes, "max_rings": result.max_rings, "split": result.split}
    bare = replace(instance, max_nodes=None, max_rings=None, split=False)
    explanation = explain(
        bare, result.problem, result.capacity, **terms, time_limit=seconds, threads=_threads_of(result)
    )
    return explanation if explanation.feasible is False else None


def _threads_of(result: Result) -> int:
    threads = result.options.get("threads")
    return min(threads, usable_cores()) if type(threads) is int and threads > 0 else 1
