"""Reading what another solver wrote for a model from `sonet export`: HiGHS, CBC, SCIP, Gurobi or CPLEX."""

import json
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from sonet.base.errors import InputError, quoted
from sonet.base.exact_json import from_json
from sonet.instances.formats.safe_xml import elements

_VARIABLE = re.compile(r"(used|node|edge|share|cross|arc|forward)_([1-9]\d{0,8})_([1-9]\d{0,8})", re.ASCII)
_ANY_VARIABLE = re.compile(r"\s*+[a-z]+_\d+_\d+\s")
# The solvers' tolerances are at most a tenth of this.
_TOLERANCE = Decimal("1e-4")
_FIRST_WORDS = re.compile(
    r"\s*+(Model status\s*$|solution status:|objective value:|no solution available|=obj=|=infeas="
    r"|.* - objective value |# Solution for model|# Objective value =|# MIP start|Columns\s+Index\s+Status"
    r'|(<\?xml[^>]*>\s*)?<CPLEXSolution|\{\s*"(SolutionInfo|Vars)")',
    re.MULTILINE,
)
_BARE_PAIR = re.compile(r"^used_1_\d+[ \t]+[-+.\deE]+\s*$", re.MULTILINE)
_SAYS_NONE = re.compile(r"\s*+((Integer i|I)nfeasible - |Unbounded - |.*no integer solution|=infeas=)")
_SKIPPED = re.compile(r"#|solution status:|objective value:|no solution available|=obj=|.* - objective value |$")
_PAIR = re.compile(r"(\S+)\s+(\S+)(?:\s+(?:\(obj:.*\)|\d+))?")
_CBC_LINE = re.compile(r"(?:\*\*)?\s*\d+\s+(\S+)\s+(\S+)(?:\s+\S+)?")
# A name, its value as written, and where.
_Entry = tuple[str, str, str]


class Solution(NamedTuple):
    """The variables that are not 0, by kind, subject and ring. Both count from 1."""

    origin: str
    values: dict[tuple[str, int, int], int]


def is_solution(content: bytes) -> bool:
    text = _decoded(content[:100_000])
    return bool(_FIRST_WORDS.match(text) or (_BARE_PAIR.search(text) and _ANY_VARIABLE.match(text)))


def read_solution(content: bytes, origin: str) -> Solution:
    """Variables that a user has added to the model are passed over. The design is checked whatever they say."""
    text, values = _decoded(content), dict[tuple[str, int, int], int]()
    reader = {"<": _cplex, "{": _gurobi_json}.get(text.lstrip()[:1], _lines)
    for name, written, place in reader(text, origin):
        number = _number(written, name, place)
        if not (found := _VARIABLE.fullmatch(name)):
            continue
        if (key := (found[1], int(found[2]), int(found[3]))) in values:
            raise InputError(f"{place}: {name} has a second value. Write one solution to a file.")
        values[key] = whole = round(number)
        if abs(number - whole) > _TOLERANCE or whole < 0 or (whole > 1 and found[1] != "share"):
            wanted = "a whole number" if found[1] == "share" else "0 or 1"
            raise InputError(f"{place}: {name} is {written}, and not {wanted}. It may be the solution of a relaxation.")
    if not any(values.values()):
        raise InputError(f"{origin} holds no solution of a model from `sonet export`.")
    return Solution(origin, {key: value for key, value in values.items() if value})


def _decoded(content: bytes) -> str:
    return re.sub("\r\n?", "\n", content.decode(json.detect_encoding(content), "replace"))


def _number(written: str, name: str, place: str) -> Decimal:
    try:
        if abs(number := Decimal(written)) < 10**30:
            return number
    except InvalidOperation:
        pass
    raise InputError(f"{place}: the value of {quoted(name)}, {quoted(written)}, is not a number.")


def _lines(text: str, origin: str) -> Iterator[_Entry]:
    if _SAYS_NONE.match(text):  # CBC goes on to list the values that it last had
        return
    lines = [(line.strip(), f"{origin}, line {number}") for number, line in enumerate(text.splitlines(), 1)]
    first = next(line for line, _ in lines if line)
    if first == "Columns":
        yield from _highs_table(lines)
        return
    for line, place in _highs_columns(lines) if first == "Model status" else lines:
        if not _SKIPPED.match(line):
            if not (found := (_CBC_LINE if " - objective value " in first else _PAIR).fullmatch(line)):
                raise InputError(f"{place}: {quoted(line)} is not a variable with its value.")
            yield found[1], found[2], place


def _highs_columns(lines: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """The primal values. The rows, the duals and the basis follow, under the same names."""
    for at, (line, place) in enumerate(lines):
        if line.startswith("# Dual"):
            break
        if found := re.fullmatch(r"# Columns -?(\d{1,9})( sparse)?", line):
            columns = [each for each in lines[at + 1 :] if each[0]][: int(found[1])]
            if len(columns) < int(found[1]) or any(each.startswith("#") for each, _ in columns):
                raise InputError(f"{place}: fewer than {found[1]} variables follow. The file may be cut short.")
            return columns
    return []


def _highs_table(lines: list[tuple[str, str]]) -> Iterator[_Entry]:
    """Its "pretty" style. A line has a number, perhaps a status, two bounds and the value, and ends with the name."""
    for line, place in lines:
        if line == "Rows":
            return
        if line and not line.startswith(("Columns", "Index")):
            if not (found := re.fullmatch(r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)\s.*?(\S+)", line)):
                raise InputError(f"{place}: {quoted(line)} is not a variable with its value.")
            yield found[2], found[1], place


def _cplex(text: str, origin: str) -> Iterator[_Entry]:
    for path, element in elements(text.lstrip(), origin):
        if path[-1] == "variable":
            yield element.get("name", ""), element.get("value", ""), origin


def _gurobi_json(text: str, origin: str) -> Iterator[_Entry]:
    variables = from_json(text, origin).get("Vars", [])
    if not isinstance(variables, list) or not all(isinstance(each, dict) for each in variables):
        raise InputError(f'{origin}: "Vars" must be a list of objects.')
    for variable in variables:
        yield str(variable.get("VarName")), str(variable.get("X")), origin
