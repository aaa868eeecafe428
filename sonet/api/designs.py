"""Designs in and out of files, as results or as assignments."""

import re

from sonet.instances.assignment import Assignment, read_assignment, write_assignment
from sonet.instances.writing import is_spreadsheet
from sonet.model.errors import printable
from sonet.model.files import PathLike, read_bytes
from sonet.model.instance import Instance
from sonet.model.result import Result, parse_result


def load_design(source: PathLike | Result, instance: Instance) -> Result | Assignment:
    if isinstance(source, Result):
        return source
    content, origin = read_bytes(source), printable(str(source))
    if re.match(rb"[\s\0\xef\xbb\xbf\xff\xfe]*[{\[]", content) or origin.lower().endswith(".json"):
        return parse_result(content, origin)
    return read_assignment(content, origin, instance)


def save_result(result: Result, path: PathLike) -> None:
    if is_spreadsheet(path):
        write_assignment(result, path)
    else:
        result.save(path)
