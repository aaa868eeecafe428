"""A grid of text cells, from delimited text, a worksheet or a frame."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from sonet.instances.numerals import is_number
from sonet.model import limits
from sonet.model.errors import InputError

Row = tuple[str, ...]
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", "  ": "runs of spaces", " ": "spaces"}
_SAMPLE_LINES = 300
_BLANKS = " \t\n\v\f\xa0\u2007\u2009\u200b\u202f\u3000"
_NEEDS_GUARD = re.compile(r"'*([-=+@#]|//|% )")
_TOTAL = re.compile(
    r"(grand|sub|overall)? ?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|gesamtsumme)\b.*|\u03c3|\u2211"
)


@dataclass
class Table:
    """No row is blank, no column is blank throughout at the left, and no row ends in a blank cell."""

    origin: str
    rows: list[Row]
    lines: list[int]
    separator: str = ""  # none in a worksheet

    @classmethod
    def of(cls, origin: str, numbered: Iterable[tuple[int, list[str]]], separator: str = "") -> "Table":
        rows, lines, cells = [], [], 0
        for line, row in numbered:
            cells += len(row) + 1
            if cells > limits.TABLE_CELLS:
                raise InputError(f"{origin} has more than the limit of {limits.TABLE_CELLS:,} cells.")
            row = [cell.strip(_BLANKS) if type(cell) is str else cell for cell in row]
            while row and not row[-1]:
                row.pop()
            if row:
                rows.append(tuple(row))
                lines.append(line)
        return cls(origin, rows, lines, separator)

    @property
    def place(self) -> str:
        """Goes before a line number."""
        return f"{self.origin}, {'line' if self.separator else 'row'}"

    @property
    def keeps_blanks(self) -> bool:
        """Between spaces, a blank cell leaves no trace."""
        return self.separator not in (" ", "  ")

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.place} {self.lines[index]}: {message}")

    def from_row(self, index: int) -> "Table":
        """The rows from here on, without comments and without blank columns at the left."""
        kept = [at for at in range(index, len(self.rows)) if not is_comment(self.rows[at])]
        margin = min((_indent(self.rows[at]) for at in kept), default=0)
        return Table(
            self.origin, [self.rows[at][margin:] for at in kept], [self.lines[at] for at in kept], self.separator
        )


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def filled(row: Row) -> list[str]:
    return [cell for cell in row if cell]


def is_comment(row: Row) -> bool:
    return (
        row[0] == "#"
        or row[0].startswith(("# ", "##", "//", "% "))
        or (row[0][:1] == "#" and not any(map(is_number, row)))
    )


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.casefold()) is not None


def guarded(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if _NEEDS_GUARD.match(name) else name


def node_name(cell: str) -> str:
    """Undoes `guarded`. Accents typed as two characters become one, so that both spellings are one node."""
    name = cell[1:] if cell[:1] == "'" and _NEEDS_GUARD.match(cell) else str(cell)
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def survives_as_cell(name: str) -> bool:
    return (
        name == node_name(guarded(name).strip(_BLANKS)) and name.isprintable() and not is_comment((guarded(name), "0"))
    )


def delimited(text: str, origin: str) -> Table:
    stated = re.match(r'"?sep=(.)"?[^\n]*', text)
    separator = stated[1] if stated and stated[1] in SEPARATORS else _separator_of(text)
    return Table.of(origin, _split(text[stated.end() :] if stated else text, separator, origin), separator)


def _indent(row: Row) -> int:
    return 0 if row[0] else next(at for at, cell in enumerate(row) if cell)


def _split(text: str, separator: str, origin: str) -> Iterator[tuple[int, list[str]]]:
    if separator == "  ":
        yield from enumerate((re.split(r"\s{2,}|\t", line.strip()) for line in io.StringIO(text)), 1)
        return
    lines = (
        (line.replace("\t", " ").strip() + "\n" for line in io.StringIO(text))
        if separator == " "
        else io.StringIO(text)
    )
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num > line and any(cell.count("\n") > 0 and cell.count(separator) > 1 for cell in row):
                raise csv.Error("a quotation mark seems to be left open")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {line}: {error}.") from None


def _separator_of(text: str) -> str:
    """The first separator under which most lines look like data."""
    lines = [line[:20_000] for line in islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES)]
    lines = [line for line in lines if not line.startswith("# ")]

    def score(separator: str) -> tuple[int, int, int]:
        rows = [[cell.strip(_BLANKS) for cell in row] for line in lines for _, row in _split(line, separator, "")]
        numeric = [row for row in rows if any(map(is_number, row[:50]))]
        return (
            sum(len(row) > 2 for row in numeric),
            sum(len(row) > 2 for row in rows),
            sum(len(row) > 1 for row in numeric),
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
    for separator in ("\t", ";", "|", ","):
        if scores[separator] == max(scores[each] for each in "\t;|,") and (
            scores[separator][0] * 2 >= max(best[0], 1) or scores[separator] == best
        ):
            return separator
    return "  " if scores["  "][0] >= max(best[0], 1) else " "
