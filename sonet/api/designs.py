"""Designs in and out of files, as results or as assignments."""

import re
from typing import TYPE_CHECKING

from sonet.base.errors import printable
from sonet.base.files import PathLike, read_bytes
from sonet.instances.writing import is_spreadsheet, require_no_other_format
from sonet.model.instance import Instance, require_instance
from sonet.model.result import Result, parse_result

if TYPE_CHECKING:
    from sonet.instances.assignment import Assignment


def load_design(source: PathLike | Result, instance: Instance) -> "Result | Assignment":
    require_instance(instance)
    if isinstance(source, Result):
        return source
    content, origin = read_bytes(source), printable(str(source))
    if re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*[{\[]", content) or origin.lower().endswith(".json"):
        return parse_result(content, origin)
    from sonet.instances.assignment import read_assignment

    return read_assignment(content, origin, instance)


def require_result_name(path: PathLike) -> None:
    require_no_other_format(path, ".json", ".csv", ".xlsx")


def save_result(result: Result, path: PathLike) -> None:
    if is_spreadsheet(path):
        from sonet.instances.assignment import write_assignment

        write_assignment(result, path)
    else:
        result.save(path)
