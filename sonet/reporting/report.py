"""`sonet.report`."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sonet.api.designs import load_design
from sonet.api.outcome import result_of
from sonet.api.solving import open_board
from sonet.api.terms import asserted
from sonet.api.verifying import judged, problem_of
from sonet.base.errors import InputError, quoted
from sonet.base.files import PathLike, require_writable
from sonet.checker.design import design_of
from sonet.instances.assignment import Assignment, write_assignment
from sonet.instances.writing import is_spreadsheet, require_no_other_format
from sonet.model.instance import Instance
from sonet.model.options import Options
from sonet.model.result import Result
from sonet.model.settings import Terms, spelt_out
from sonet.reporting.pages import EXPLAIN_SECONDS, write_result_page
from sonet.running.deadline import Deadline


@spelt_out
def report(instance: Instance, result: Result | PathLike, output: PathLike, **terms: Unpack[Terms]) -> None:
    """Verify a result or an assignment, and write it as a page; or as an assignment, if `output` ends in .csv or .xlsx.

    The terms are as for `verify`. For an infeasible instance, up to 10 s go into finding the least capacity and a core.
    """
    require_no_other_format(output, ".html", ".htm", ".csv", ".xlsx")
    require_writable(output)
    given, wanted = load_design(result, instance), asserted(terms)
    verdict = judged(instance, given, wanted)
    if not verdict.valid:
        raise InputError(f"The design fails verification, so it gets no report. {verdict.reason}")
    remarks = [*verdict.differences, "The checker accepted this result when the page was made."]
    if isinstance(given, Assignment):
        given, labels = _as_result(instance, given, wanted)
        if labels != [str(number) for number in range(1, len(labels) + 1)]:
            remarks.append(f"In order, the rings are the assignment's {', '.join(map(quoted, labels))}.")
    if is_spreadsheet(output):
        write_assignment(given, output)
    else:
        write_result_page(instance, given, output, EXPLAIN_SECONDS, remarks)


def _as_result(instance: Instance, assignment: Assignment, wanted: dict[str, Any]) -> tuple[Result, list[str]]:
    """With the counting bound beside it; and the rings' labels in the result's order."""
    board = open_board(problem := problem_of(instance, assignment, wanted), Deadline(0))
    design = design_of(problem, assignment.rings)
    board.offer(design, "start")
    order = np.argsort([entries[0] for entries in design.by_ring()])
    result = replace(result_of(board, Options()), options={"method": "given"}, history=())
    return result, [assignment.labels[ring] for ring in order]
