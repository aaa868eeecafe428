"""`sonet.sweep`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Decimal
from typing import Any, Unpack

from sonet.api.choosing import chosen
from sonet.api.posing import counted_in, pose
from sonet.api.solving import Interrupted, default_threads, solve_question
from sonet.base.amounts import EXACT, Amount, plain, tidy, to_decimal
from sonet.base.errors import InputError
from sonet.base.files import PathLike, make_folder
from sonet.base.units import to_unit
from sonet.comparison.sweep_files import SweepRun, publish
from sonet.heuristics.user.job import UserFunction
from sonet.model.instance import Instance, instance_of
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.model.settings import Conditions, spelt_out
from sonet.model.traffic import Traffic
from sonet.registry import method_of


@spelt_out
def sweep(
    instance: Instance,
    problem: str | None = None,
    capacity: Amount | None = None,
    *,
    capacities: Sequence[Amount] = (),
    growth: Sequence[Amount] = (),
    method: str | UserFunction = "auto",
    time_limit: float = 10,
    threads: int | None = None,
    seed: int = 0,
    output: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    **conditions: Unpack[Conditions],
) -> list[SweepRun]:
    """Solve at each of `capacities`, or with every demand raised by each percentage in `growth`.

    The tightest case goes first, and each design is the start for the next. The runs come back in ascending order.
    `time_limit` is for each run. The folder `output` gets the table, the chart and each result, as the runs end.

    Other arguments and the errors are as for `solve`. Returns a `SweepRun` for each.

    >>> [run.result.status for run in sonet.sweep(sonet.read("crowded"), capacities=[155, "OC-12"])]
    ['infeasible', 'optimal']
    """
    instance = counted_in(instance, conditions.get("unit"), conditions.get("cost_column"))
    cases = _cases(instance, problem, capacity, capacities, growth, conditions)
    threads = default_threads() if threads is None else threads
    options = Options(**chosen("method", method), time_limit=time_limit, threads=threads, seed=seed)
    method_of(options).require_fit(cases[0][1], options)
    folder, runs, tighter = None if output is None else make_folder(output), list[SweepRun](), None
    for percent, question in cases:
        if progress:
            progress(len(runs), len(cases))
        try:
            result = solve_question(question, options, tighter=tighter)
        except Interrupted as interruption:
            result = interruption.result
        runs.insert(len(runs) if percent is None else 0, run := SweepRun(percent, question.instance, result))
        if folder is not None:
            publish(folder, run, runs)
        if result.interrupted:
            raise Interrupted(result)
        tighter = result if result.rings else tighter
    if progress:
        progress(len(runs), len(cases))
    return runs


def _cases(
    instance: Instance,
    problem: str | None,
    capacity: Amount | None,
    capacities: Sequence[Amount],
    growth: Sequence[Amount],
    conditions: Any,
) -> list[tuple[Decimal | None, Question]]:
    """The tightest first."""
    if any(isinstance(each, str) or not hasattr(each, "__len__") for each in (capacities, growth)):
        raise InputError("capacities and growth each take a list.")
    if bool(len(capacities)) == bool(len(growth)):
        raise InputError("A sweep takes either --capacities, such as OC-3 OC-12, or --growth, such as 0 25 50.")
    if len(growth):
        today = pose(instance, problem, capacity, **conditions)
        percents = sorted({tidy(to_decimal(_number(each), "--growth")) for each in growth}, reverse=True)
        grown = [replace(today, instance=_grown(instance, percent)) for percent in percents]
        if capacity is None and instance.capacity is None and not today.ring_types:
            # With only a node limit, a ring must still hold all the traffic.
            grown = [replace(each, capacity=each.instance.total_demand) for each in grown]
        return list(zip(percents, grown, strict=True))
    if capacity is not None or conditions.get("ring_types"):
        raise InputError("--capacities takes the place of --capacity and --ring-types. To keep those, use --growth.")
    questions = {(question := pose(instance, problem, each, **conditions)).capacity: question for each in capacities}
    return [(None, questions[each]) for each in sorted(questions)]


def _number(percent: Amount) -> Amount:
    return percent.removesuffix("%") if isinstance(percent, str) else percent


def _grown(instance: Instance, percent: Decimal) -> Instance:
    """Exactly, except that circuits round up."""
    if not percent:
        return instance
    traffic = Traffic(name := f"{instance.name} + {plain(percent)}%", "exact")
    factor, is_counted = EXACT.add(100, percent).scaleb(-2, EXACT), instance.unit and to_unit(instance.unit).is_circuit
    for node in instance.names:
        traffic.add_node(node)
    for source, target, amount in instance.demands:
        grown = EXACT.multiply(amount, factor)
        traffic.add(source, target, tidy(grown.to_integral_value(ROUND_CEILING) if is_counted else grown))
    fresh = instance_of(traffic)
    rounded_to = fresh.rounded_to or instance.rounded_to
    return replace(instance, name=name, units=fresh.units, decimals=fresh.decimals, rounded_to=rounded_to)
