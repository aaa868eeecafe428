"""`sonet.report`."""

from dataclasses import replace
from typing import Unpack

from sonet.api.outcome import result_of, ring_order
from sonet.api.solving import open_board
from sonet.api.verifying import Claim, Plan, claim_of, judged
from sonet.base.errors import InputError, quoted
from sonet.base.files import PathLike, require_writable
from sonet.checker.design import design_of
from sonet.checker.restated import Costing
from sonet.instances.assignment_writing import write_assignment
from sonet.instances.writing import is_spreadsheet, require_no_other_format
from sonet.model.instance import Instance
from sonet.model.labels import ring_labels
from sonet.model.options import Options
from sonet.model.result import Result
from sonet.model.settings import Assertions, spelt_out
from sonet.reporting.result_page import EXPLAIN_SECONDS, write_result_page
from sonet.running.deadline import Deadline


@spelt_out
def report(instance: Instance, result: Result | PathLike, output: PathLike, **terms: Unpack[Assertions]) -> None:
    """Verify a result or an assignment, and write it as a page; or as an assignment, if `output` ends in .csv or .xlsx.

    The terms are as for `verify`. For an infeasible instance, up to 10 s go into finding the least capacity and a core.

    Raises `InputError` unless the check finds it valid.

    >>> sonet.report(metro := sonet.read("metro"), sonet.solve(metro), "metro.html")
    """
    write_report(claim_of(instance, instance, result, terms), output)


def write_report(claim: Claim, output: PathLike) -> None:
    require_no_other_format(output, ".html", ".htm", ".csv", ".xlsx")
    require_writable(output)
    verdict, given = judged(claim), claim.design
    if not verdict.valid:
        ending = "The check is undecided" if verdict.undecided else "The design fails verification"
        raise InputError(f"{ending}, so it gets no report. {verdict.reason}")
    remarks = [*verdict.differences, "The checker accepted this result when the page was made."]
    if isinstance(given, Plan):
        given, labels = _as_result(given)
        if labels != ring_labels(given):
            remarks.append(f"In order, the rings are the assignment's {', '.join(map(quoted, labels))}.")
    if is_spreadsheet(output):
        write_assignment(given, output)
    else:
        write_result_page(claim.instance, given, output, EXPLAIN_SECONDS, remarks)


def _as_result(plan: Plan) -> tuple[Result, list[str]]:
    """With the counting bound beside it; and the rings' labels in the result's order."""
    board, design = open_board(plan.question, Deadline(0)), design_of(Costing(plan.question), plan.rings)
    board.offer(design, "start")
    result = replace(result_of(board, Options()), options={"method": "given"}, history=())
    return result, [plan.labels[ring] for ring in ring_order(plan.question, design)]
