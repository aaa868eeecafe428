"""`sonet.verify`."""

from dataclasses import replace
from typing import Any, Unpack

from sonet.api.designs import load_design
from sonet.api.terms import asserted, contradictions, differences, in_words, terms_of
from sonet.base.files import PathLike
from sonet.checker.verdict import Verdict, judge_design, judge_result
from sonet.instances.assignment import Assignment
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.problem import Problem, pose
from sonet.model.result import Result
from sonet.model.settings import Terms, spelt_out

_LEAST_SECONDS, _TIMES_THE_SOLVE, _MOST_SECONDS = 10, 20, 3600


@spelt_out
def verify(
    instance: Instance, result: Result | PathLike, *, time_limit: float | None = None, **terms: Unpack[Terms]
) -> Verdict:
    """Check a result, or the result or assignment in a file, against the instance.

    For a result, `problem`, `capacity` and the limits are assertions: one for other terms is not valid. For an
    assignment they override the file's. A certificate that is not confirmed within `time_limit` is rejected. The
    default is 10 s plus 20 times what the solve took, up to an hour.
    """
    return judged(instance, load_design(result, instance), asserted(terms), time_limit)


def judged(
    instance: Instance, given: Result | Assignment, wanted: dict[str, Any], time_limit: float | None = None
) -> Verdict:
    posed = given if isinstance(given, Result) else problem_of(instance, given, wanted)
    terms = terms_of(instance, posed)
    if faults := contradictions(terms, wanted):
        return Verdict(False, False, None, " ".join(faults), faults=faults, terms=terms)
    if isinstance(given, Result):
        if time_limit is None:
            time_limit = min(_LEAST_SECONDS + _TIMES_THE_SOLVE * given.seconds, _MOST_SECONDS)
        verdict = judge_result(instance, given, Options(time_limit=time_limit).time_limit)
    else:
        assert isinstance(posed, Problem)
        verdict = judge_design(posed, given.rings, given.labels)
    unlike = differences(terms, instance, wanted)
    reason = " ".join([*unlike, verdict.reason, in_words(terms)])
    return replace(verdict, reason=reason, terms=terms, differences=unlike)


def problem_of(instance: Instance, assignment: Assignment, wanted: dict[str, Any]) -> Problem:
    terms = assignment.terms | wanted
    return pose(instance, assignment.problem(terms.pop("problem", instance.problem)), **terms)
