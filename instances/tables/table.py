"""A grid of text cells, from delimited text, a worksheet or a frame."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from sonet.base import limits
from sonet.base.errors import InputError, counted, warn
from sonet.instances.tables.numerals import is_number

Row = tuple[str, ...]
Cells = Sequence[str | int | Decimal]  # a row to be written
OUR_HEADER = ("source", "target", "demand")
BLANKS = " \t\n\v\f\xa0\u2007\u2009\u200b\u202f\u3000"
WHOLE_FLOAT = re.compile(r"(0|[1-9][0-9]*)\.0+")
# How a workbook stores a line break, which some programs pass on.
_ESCAPED_BREAK = re.compile(r"_x000[DA9]_\n?")
_WIDTHS_KEPT = 2000
_NEEDS_GUARD = re.compile(r"'*([-=+@#]|//|% )")
_TOTAL = re.compile(
    r"(grand|sub|overall)? ?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|gesamtsumme)\b.*|\u03c3|\u2211"
)
_SUBTOTAL = re.compile(
    r".*[ (:-](sub-?)?(total|totale|totaal|sum|summe|ergebnis|gesamt)[):]?|sub-total.*|zwischensumme.*"
)


@dataclass
class Table:
    """No row is blank, no column is blank throughout at the left, and no row ends in a blank cell."""

    origin: str
    rows: list[Row]
    lines: list[int]
    separator: str = ""  # none in a worksheet
    widths: list[int] = field(default_factory=list)  # of the first rows, with the blank cells that ended them
    line_name: str = ""  # if it is neither a line nor a row
    marked: dict[str, set[int]] = field(default_factory=dict)  # lines that are "hidden" or "struck through"
    hidden_rows: str | None = None  # the setting for those. With "skip", they are not among the rows

    @classmethod
    def of(cls, origin: str, numbered: Iterable[tuple[int, list[str]]], separator: str = "") -> "Table":
        rows, lines, widths, cells = [], [], list[int](), 0
        for line, row in numbered:
            cells += len(row) + 1
            if cells > limits.TABLE_CELLS:
                raise InputError(f"{origin} has more than the limit of {limits.TABLE_CELLS:,} cells.")
            stripped = [cell.strip(BLANKS) if type(cell) is str else cell for cell in row]
            while stripped and not stripped[-1]:
                stripped.pop()
            if stripped:
                rows.append(tuple(stripped))
                lines.append(line)
                if len(widths) < _WIDTHS_KEPT:
                    widths.append(len(row))
        return cls(origin, rows, lines, separator, widths)

    @property
    def place(self) -> str:
        """Goes before a line number."""
        return f"{self.origin}, {self.line_word}"

    @property
    def line_word(self) -> str:
        return self.line_name or ("line" if self.separator else "row")

    @property
    def keeps_blanks(self) -> bool:
        """Between spaces, a blank cell leaves no trace."""
        return self.separator not in (" ", "  ")

    def error(self, index: int, message: str) -> InputError:
        return InputError(f"{self.place} {self.lines[index]}: {message}")

    def settle_marked(self, lines: Collection[int]) -> None:
        """These lines hold data. A row may be hidden to put it out of use, or only to see the others better."""
        for mark, marked in self.marked.items():
            if found := sorted(marked if self.hidden_rows == "skip" else marked.intersection(lines)):
                said = f"{self.origin} has {counted(len(found), 'row')} {mark}, from row {found[0]}"
                if self.hidden_rows is None:
                    raise InputError(f"{said}. Give --hidden-rows count or --hidden-rows skip.")
                warn(f"{said}. Such rows {'count' if self.hidden_rows == 'count' else 'are left out'}, as asked.")

    def from_row(self, index: int) -> "Table":
        """The rows from here on, without comments and without blank columns at the left."""
        kept = [at for at in range(index, len(self.rows)) if not is_comment(self.rows[at])]
        margin = min((_indent(self.rows[at]) for at in kept), default=0)
        return Table(
            self.origin, [self.rows[at][margin:] for at in kept], [self.lines[at] for at in kept], self.separator
        )


def without_escapes(text: str) -> str:
    return _ESCAPED_BREAK.sub(lambda found: "\n" if found[0][-1] == "\n" else " ", text) if "_x000" in text else text


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def is_as_we_write(text: str) -> bool:
    """Such a file is an edge list, whatever the names in it look like."""
    return text.startswith(",".join(OUR_HEADER) + "\n")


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


def is_subtotal(cell: str) -> bool:
    """Such as "Paris Total", which a spreadsheet writes under a group of rows."""
    return is_total(cell) or _SUBTOTAL.fullmatch(cell.casefold()) is not None


def guarded(name: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return "'" + name if _NEEDS_GUARD.match(name) else name


def node_name(cell: str) -> str:
    """Undoes `guarded`. Accents typed as two characters become one, so that both spellings are one node."""
    name = cell[1:] if cell[:1] == "'" and _NEEDS_GUARD.match(cell) else str(cell)
    return name if name.isascii() else unicodedata.normalize("NFC", name)


def survives_as_cell(name: str) -> bool:
    return (
        name == node_name(without_escapes(guarded(name)).strip(BLANKS))
        and name.isprintable()
        and not is_comment((guarded(name), "0"))
    )


def _indent(row: Row) -> int:
    return 0 if row[0] else next(at for at, cell in enumerate(row) if cell)
