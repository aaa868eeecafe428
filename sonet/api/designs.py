"""Designs in and out of files, as results, assignments or another solver's solutions."""

import os
import re
import warnings
from typing import TYPE_CHECKING

from sonet.base import limits
from sonet.base.errors import SonetWarning, printable
from sonet.base.files import PathLike, file_and_sheet, is_stream, read_bytes
from sonet.base.units import to_unit
from sonet.instances.solution import Solution, is_solution, read_solution
from sonet.instances.writing import is_spreadsheet, require_no_other_format
from sonet.model.instance import Instance, require_instance
from sonet.model.result import Result, parse_result

if TYPE_CHECKING:
    from sonet.instances.assignment import Assignment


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


def unit_of_design(source: PathLike, code_page: str | None) -> str | None:
    """An order book can be read only once its unit is known. A pipe is left unread, since it gives its content once."""
    path, sheet = file_and_sheet(source)
    if is_stream(path) or not os.path.exists(path):
        return None
    content, origin = read_bytes(path, limits.DESIGN_BYTES), printable(path)
    if is_solution(content):
        return None
    if _is_result(content, origin):
        if as_we_write := re.search(rb'\n "unit": "([\w./-]+)",\n', content):  # it spares parsing a large file twice
            return to_unit(as_we_write[1].decode(), f"{origin}: the unit").name
        return parse_result(content, origin).unit if re.search(rb"u\0*n\0*i\0*t\0*\"", content) else None
    from sonet.instances.assignment import unit_of_assignment

    with warnings.catch_warnings(action="ignore", category=SonetWarning):  # they come when it is read in full
        return unit_of_assignment(content, origin, sheet, code_page)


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
