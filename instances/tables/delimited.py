"""From text with separators to a table."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from sonet.base import limits
from sonet.base.errors import InputError
from sonet.instances.tables.numerals import is_number
from sonet.instances.tables.services import mentions_service
from sonet.instances.tables.table import BLANKS, Row, Table, is_as_we_write, without_escapes

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", "  ": "runs of spaces", " ": "spaces"}
_SAMPLE_LINES, _SAMPLE_CHARACTERS, _RULED_CHARACTERS = 300, 6_000_000, 20_000
# Under the header of a Markdown table, round one that a database prints, or round quoted code.
_RULE = re.compile(r"^[ \t]*+(?:\|(?: *:?-+:? *\|)+|(?=[^\n]*(?:---|===))[-=:+| ]++|```\w*)[ \t]*$", re.MULTILINE)
_COMMENT_START = re.compile(r'^[ \t]*(?:#[ #]|//|% )|^(?:[^"\n]|"[^"\n]*")*?[0-9][ \t]+(?:#|//) ')
_COMMENT = re.compile(r"\s*(?:#|//)|^[%;]$")


def delimited(
    text: str, origin: str, is_header: Callable[[Row], object] | None = None, has_pairs: bool = False
) -> Table:
    """A table that is known by its header takes the separator that makes one appear.

    `has_pairs`: a row may be two names and nothing more.
    """
    text = _without_rules(without_escapes(text))
    stated, sample = re.match(r'"?sep=(.)"?[^\n]*', text), text[:_SAMPLE_CHARACTERS]
    separator = stated[1] if stated and stated[1] in SEPARATORS else "," * is_as_we_write(text)
    separator = separator or (is_header and _separator_by_header(sample, is_header)) or _separator_of(sample, has_pairs)
    return Table.of(origin, rows_of(text[stated.end() :] if stated else text, separator, origin), separator)


def _without_rules(text: str) -> str:
    if not _RULE.search(text[:_RULED_CHARACTERS]):
        return text
    return re.sub(r"(\*\*|`)([^|\n]+?)\1(?= *(\||$))", r"\2", _RULE.sub("", text), flags=re.MULTILINE)


def rows_of(text: str, separator: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    """With their line numbers."""
    rows = _split(text, separator, origin)
    if not any(mark in text for mark in ("#", "//", " % ", " ; ")):
        return rows
    return ((line, _without_comment(row, separator)) for line, row in rows)


def _without_comment(row: list[str], separator: str) -> list[str]:
    """A comment may follow a row's last number. Anywhere else, # and // may be part of a name."""
    for at in range(2, len(row)):
        if mark := _COMMENT.search(row[at]):
            kept = [*row[:at], row[at][: mark.start()]] if mark.start() else row[:at]
            is_last = separator.isspace() or at == len(row) - 1 or not is_number(row[-1].strip())
            is_cell = not mark.start() and separator not in (" ", "  ") and not re.match(r"(#|//) ", row[at])
            if len(kept) > 2 and is_number(kept[-1].strip()) and is_last and not is_cell:
                return kept
    return row


def _split(text: str, separator: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    if separator == "  ":
        yield from enumerate((re.split(r"\s{2,}|\t", line.strip()) for line in io.StringIO(text)), 1)
        return
    lines = (
        (line.replace("\t", " ").strip() + "\n" for line in io.StringIO(text))
        if separator == " "
        else io.StringIO(text)
    )

    def without_quotes_in_comments() -> Iterator[str]:
        """A comment ends with its line, even in mid-quotation."""
        for number, each in enumerate(lines, 1):
            comment = _COMMENT_START.match(each) if number == line and each.count('"') % 2 else None
            yield each[: comment.end()] + each[comment.end() :].replace('"', "") if comment else each

    csv.field_size_limit(limits.FILE_BYTES)  # a route may be long
    has_both = '"' in text and any(mark in text for mark in ("#", "//", "% "))
    reader = csv.reader(without_quotes_in_comments() if has_both else lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(cell.count("\n") > 0 and cell.count(separator) > 1 for cell in row):
                raise csv.Error("a quotation mark seems to be left open")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {line}: {error}.") from None


def _separator_by_header(text: str, is_header: Callable[[Row], object]) -> str | None:
    for line in islice(io.StringIO(text), _SAMPLE_LINES):
        for separator in "\t;|,":
            if any(is_header(tuple(row)) for _, row in rows_of(line[:20_000], separator, "")):
                return separator
    return None


def _separator_of(text: str, has_pairs: bool) -> str:
    """The first separator under which most lines look like data."""
    lines = [line[:20_000] for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES)]
    lines = [line for line in lines if not line.startswith("# ")]
    for separator in "\t;|," if has_pairs else ():
        if 2 * sum(separator in line for line in lines) > len(lines):
            return separator

    def score(separator: str) -> tuple[int, ...]:
        rows = [[cell.strip(BLANKS) for cell in row] for line in lines for _, row in rows_of(line, separator, "")]
        numeric = [row for row in rows if any(is_number(cell) or mentions_service(cell) for cell in row[:50])]
        return (
            sum(len(row) > 2 for row in numeric),
            sum(len(row) > 2 for row in rows),
            sum(len(row) > 1 for row in numeric),
            sum(len(row) > 1 for row in rows),
        )

    scores = {separator: score(separator) for separator in SEPARATORS}
    if (
        all(
            len(words := line.split()) > 1 and all(is_number(word) and word[-1] != "," for word in words)
            for line in lines
        )
        and "\t" not in text[:_SAMPLE_LINES]
    ):
        return " "
    best = max(scores.values())
    # Spaces also part the words of titles and names, so a true separator wins even with fewer lines.
    for separator in "\t;|,":
        if scores[separator] == max(scores[each] for each in "\t;|,") and (
            scores[separator][0] * 2 >= max(best[0], 1) or scores[separator] == best
        ):
            return separator
    return "  " if scores["  "][0] >= max(best[0], 1) else " "
