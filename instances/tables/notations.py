"""Tables that are written as a programmer would: nested lists, and lines such as `A -> B: 12`."""

import io
import re
from itertools import islice

from sonet.base.errors import InputError, quoted
from sonet.instances.tables.numerals import Exact, is_number
from sonet.instances.tables.table import OUR_HEADER, Table, is_comment

_NAME = r"""(?:"[^"]+"|'[^']+'|[^,;\t|:=]{1,200}?)"""
_ARROW = r"\s*(?:<?[-=]{0,3}>|[\u2192\u2194\u21c4\u21d2])\s*"
_DASH = r"(?:\s*--\s*|\s+(?:[-\u2013\u2014]|to)\s+)"
_AMOUNT = r"\s*(\S+?)[;,]?(?:\s+(?:#|//).*)?"
_DEMAND_LINES = (
    rf"({_NAME}){_ARROW}({_NAME})\s*[:=,;|\s]{_AMOUNT}",
    rf"({_NAME}){_DASH}({_NAME})\s*[:=,;]{_AMOUNT}",
    rf"([^\W\d]\w*)(?:-|\s+-\s+)([^\W\d]\w*)\s*[:=\s]{_AMOUNT}",
    rf"[(\[]\s*({_NAME})\s*,\s*({_NAME})\s*[)\]]\s*[:=,\s]{_AMOUNT}",
    rf"({_NAME})\s*,\s*({_NAME})\s*[:=]{_AMOUNT}",
    rf"([^\s,;:=]+)\s+([^\s,;:=]+)\s*[:=]{_AMOUNT}",
    rf"[(\[]\s*({_NAME})\s*,\s*({_NAME})\s*,\s*([^\s,]+)\s*[)\]],?",
)
_SAMPLE_LINES, _LONGEST_LINE = 100, 500
_NESTED = re.compile(
    r"(?:\s*(?:#|//|%)[^\n]*\n)*+\s*(?:[\w.]+\s*=\s*)?(?:[\w.]+\()?(\[.*\]|\{\s*\{.*\})\)?;?\s*", re.DOTALL
)
_TOKEN = re.compile(r""""[^"\n]*"|'[^'\n]*'|#[^\n]*|[\[\](){};\n]|[^\s,;\[\](){}]+""")


def demand_lines(text: str, origin: str) -> Table | None:
    """None unless most lines have one such form. Any other line is left as one cell, for the layout to account for."""
    sample = [line.strip() for line in islice(io.StringIO(text[:100_000]), _SAMPLE_LINES)]
    sample = [line for line in sample if line and not is_comment((line,)) and len(line) < _LONGEST_LINE]
    if not any(re.search(r"[>:=(\[\u2013-\u21d2]|-", line) for line in sample):
        return None
    for form in map(re.compile, _DEMAND_LINES):
        if 2 * sum(bool((found := form.fullmatch(line)) and is_number(found[3])) for line in sample) > len(sample):
            break
    else:
        return None
    rows = [(0, list(OUR_HEADER))]
    for number, line in enumerate(map(str.strip, io.StringIO(text)), 1):
        found = form.fullmatch(line) if len(line) < _LONGEST_LINE else None
        if is_comment((line,)):
            continue
        if found and (len(rows) > 1 or is_number(found[3])):
            rows.append((number, [_unquoted(cell) for cell in found.groups()]))
        elif re.search(r"[0-9]", line) and (len(rows) > 1 or re.search(_ARROW, line)):
            raise InputError(f"{origin}, line {number}: {quoted(line)} is not a demand like those on the other lines.")
        else:
            rows.insert(len(rows) - (rows[-1][0] == 0), (number, [line]))
    return Table.of(origin, rows, "\t")


def nested_lists(text: str, origin: str) -> Table | None:
    """A list of lists as Python, JSON or numpy print it, or a matrix as MATLAB does."""
    whole = _NESTED.fullmatch(text)
    if not whole or re.match(r"\[\s*\{\s*[\"']", whole[1]):
        return None
    is_nested = re.match(r".\s*[\[({]", whole[1]) is not None
    rows, depth, line = [(1, list[str]())], 0, text.count("\n", 0, whole.start(1)) + 1
    for found in _TOKEN.finditer(whole[1]):
        token = found[0]
        line += token == "\n"
        if token in "[({":
            depth += 1
            if depth > 1 + is_nested:
                raise InputError(f"{origin}, line {line}: the lists are nested deeper than rows of numbers.")
        elif token in "])}" or (token in ";\n" and not is_nested):
            depth -= token in "])}"
            rows.append((line, []))
        elif token != "\n" and token[0] != "#":
            if depth != 1 + is_nested:
                if not is_nested:
                    return None  # such as a table whose names are in brackets
                raise InputError(f"{origin}, line {line}: {quoted(token)} stands outside every row.")
            if not rows[-1][1]:
                rows[-1] = line, []
            rows[-1][1].append(Exact(token) if is_number(token) else _unquoted(token))
    if depth:
        raise InputError(f"{origin} ends inside a list. The file seems cut short.")
    return Table.of(origin, rows, " ")


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell
