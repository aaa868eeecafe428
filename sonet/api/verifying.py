"""`sonet.verify`."""

from typing import Any

from sonet.api.designs import load_design
from sonet.checker.verdict import Verdict, judge_design, judge_result
from sonet.model.amounts import Amount
from sonet.model.errors import InputError
from sonet.model.files import PathLike
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.problem import pose
from sonet.model.result import Result

_LEAST_SECONDS, _TIMES_THE_SOLVE, _MOST_SECONDS = 10, 20, 3600


def verify(
    instance: Instance,
    result: Result | PathLike,
    *,
    capacity: Amount | None = None,
    max_nodes: int | None = None,
    max_rings: int | None = None,
    split: bool | None = None,
    time_limit: float | None = None,
) -> Verdict:
    """Check a result, or the result or assignment in a file, against the instance.

    `capacity` and the limits are for an assignment; a result states its own. A certificate that is not confirmed
    within `time_limit` is rejected. The default is 10 s plus 20 times what the solve took, up to an hour.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Make one with sonet.read.")
    given = load_design(result, instance)
    terms = {"capacity": capacity, "max_nodes": max_nodes, "max_rings": max_rings, "split": split}
    overrides: dict[str, Any] = {key: value for key, value in terms.items() if value is not None}
    if not isinstance(given, Result):
        return judge_design(pose(instance, given.problem, **(given.terms | overrides)), given.rings, given.labels)
    if overrides:
        raise InputError("A result states its own capacity and limits. Those flags are for a CSV or xlsx assignment.")
    if time_limit is None:
        time_limit = min(_LEAST_SECONDS + _TIMES_THE_SOLVE * given.seconds, _MOST_SECONDS)
    return judge_result(instance, given, Options(time_limit=time_limit).time_limit)
