"""Designs in and out of files, as results, assignments or another solver's solutions."""

import os
import re
import warnings
from typing import TYPE_CHECKING, Any

from sonet.base import limits
from sonet.base.errors import SonetWarning, printable
from sonet.base.files import PathLike, file_and_sheet, is_stream, read_bytes
from sonet.instances.solution import Solution, is_solution, read_solution
from sonet.instances.writing import is_spreadsheet, require_no_other_format
from sonet.model.instance import Instance, require_instance
from sonet.model.result import Result, parse_result

if TYPE_CHECKING:
    from sonet.instances.design_table import Assignment


def load_design(
    source: PathLike | Result, instance: Instance, is_installed: bool = False
) -> "Result | Assignment | Solution":
    require_instance(instance)
    if isinstance(source, Result):
        return source
    path, sheet = file_and_sheet(source)
    content, origin = read_bytes(path, limits.DESIGN_BYTES), printable(path)
    if is_solution(content):
        return read_solution(content, origin)
    if _is_result(content, origin) and sheet is None:
        return parse_result(content, origin)
    from sonet.instances.assignment import read_assignment

    return read_assignment(content, origin, sheet, instance, is_installed)


def with_its_reading(source: PathLike, code_page: str | None) -> tuple[PathLike | Result, dict[str, Any]]:
    """Return the design, read if it is a result, and the settings with which its traffic was read.

    An order book can be read only once those are known. A pipe is left unread, since it gives its content once.
    """
    path, sheet = file_and_sheet(source)
    if is_stream(path) or not os.path.exists(path):
        return source, {}
    content, origin = read_bytes(path, limits.DESIGN_BYTES), printable(path)
    if is_solution(content):
        return source, {}
    if _is_result(content, origin) and sheet is None:
        result = parse_result(content, origin)
        return result, result.read_with | {"unit": result.unit}
    from sonet.instances.assignment import reading_of_assignment

    with warnings.catch_warnings(action="ignore", category=SonetWarning):  # they come when it is read in full
        return source, reading_of_assignment(content, origin, sheet, code_page)


def _is_result(content: bytes, origin: str) -> bool:
    return bool(re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*[{\[]", content)) or origin.lower().endswith(".json")


def require_result_name(path: PathLike) -> None:
    require_no_other_format(path, ".json", ".csv", ".xlsx")


def save_result(result: Result, path: PathLike) -> None:
    if is_spreadsheet(path):
        from sonet.instances.assignment_writing import write_assignment

        write_assignment(result, path)
    else:
        result.save(path)
