"""A design as a spreadsheet that a planner can edit: one row per node (SRAP) or demand (IDP), with its ring."""

from decimal import Decimal
from typing import Any, NamedTuple

from sonet.base.amounts import to_capacity, whole_number
from sonet.base.errors import InputError, printable, quoted
from sonet.base.files import PathLike
from sonet.instances.tables import workbook
from sonet.instances.tables.delimited import delimited
from sonet.instances.tables.headings import end_columns, names_demand, words
from sonet.instances.tables.numerals import Numerals
from sonet.instances.tables.table import Row, Table, cell_at, is_comment, is_total, is_workbook, node_name
from sonet.instances.text import decode
from sonet.instances.writing import Cells, require_spreadsheet, write_rows
from sonet.model.instance import Demand, Instance
from sonet.model.kinds import KINDS
from sonet.model.result import Result, Ring

ASSIGNMENT_FORMAT = 1
_YES_OR_NO = dict.fromkeys(["yes", "y", "true", "1", "ja", "wahr", "oui", "vrai"], True) | dict.fromkeys(
    ["no", "n", "false", "0", "nein", "falsch", "non", "faux", "-"], False
)


class Assignment(NamedTuple):
    places_nodes: bool
    rings: list[Ring]  # their loads are not read: the checker works them out
    labels: list[str]
    terms: dict[str, Any]  # the capacity and limits, where the file states them

    def problem(self, wanted: str | None) -> str:
        """The wanted problem if such a design suits it, or else the first that it does."""
        suited = [name for name, kind in KINDS.items() if kind.places_nodes == self.places_nodes]
        return wanted if wanted in suited else suited[0]


def write_assignment(result: Result, path: PathLike) -> None:
    """Write the design as .csv or .xlsx, which `verify` and `start` accept back."""
    require_spreadsheet(path)
    terms = {
        "capacity": result.capacity,
        "max_nodes": result.max_nodes,
        "max_rings": result.max_rings,
        "split": "yes" * result.split,
    }
    stated: dict[str, Any] = {key: value for key, value in terms.items() if value} | {
        "format_version": ASSIGNMENT_FORMAT
    }
    rows: list[Cells] = [
        ("ring", *(["node"] if result.traits.places_nodes else ["source", "target", "demand"]), *stated)
    ]
    for number, ring in enumerate(result.rings, 1):
        if result.traits.places_nodes:
            rows += [(number, printable(node), *stated.values()) for node in ring.nodes]
        else:
            rows += [(number, printable(u), printable(v), amount, *stated.values()) for u, v, amount in ring.demands]
    write_rows(path, "Assignment", rows)


def read_assignment(content: bytes, origin: str, instance: Instance) -> Assignment:
    tables = (
        workbook.sheets(content, origin).values()
        if is_workbook(content)
        else [delimited(decode(content, origin)[0], origin)]
    )
    found = [(table, index) for table in tables if (index := _header_index(table)) is not None]
    if len(found) != 1:
        raise InputError(
            f"{origin} must be a result, or hold one table headed ring and node, or ring, source and target."
        )
    return _Reader(*found[0], instance).read()


def _column(header: Row, *names: str) -> int | None:
    plain = [
        "_".join(word for word in words(heading) if word not in ("id", "no", "number", "name")) for heading in header
    ]
    return next((at for at, heading in enumerate(plain) if heading in names), None)


def _header_index(table: Table) -> int | None:
    for index, row in enumerate(table.rows[:100]):
        if _column(row, "ring") is not None and (end_columns(row) or _column(row, "node", "site") is not None):
            return index
    return None


class _Reader:
    def __init__(self, table: Table, header_index: int, instance: Instance) -> None:
        self.table, self.header, self.instance = table, table.rows[header_index], instance
        self.ends = end_columns(self.header) or (_column(self.header, "node", "site") or 0,)
        self.body = [at for at in range(header_index + 1, len(table.rows)) if self._is_placement(table.rows[at])]
        self.amount_column = next(
            (at for at, heading in enumerate(self.header) if names_demand(heading) and words(heading) != ["capacity"]),
            None,
        )
        numeric = [column for column in (self.amount_column, _column(self.header, "capacity")) if column is not None]
        cells = ((cell_at(table.rows[at], column), table.lines[at]) for at in self.body for column in numeric)
        self.numerals = Numerals(cells, table.place, "" if table.separator == ";" else table.separator, None)
        # A cell cannot hold every name exactly, and a spreadsheet turns 007 into 7.
        self.name_of = {name.lstrip("0"): name for name in instance.names if name.isdigit()}
        self.name_of |= {node_name(printable(name).strip()): name for name in instance.names}
        self.name_of |= {name: name for name in instance.names}

    def read(self) -> Assignment:
        ring_column = _column(self.header, "ring") or 0
        whole = {frozenset(demand[:2]): demand.amount for demand in self.instance.demands}
        nodes: dict[str, list[str]] = {}
        demands: dict[str, list[Demand]] = {}
        for at in self.body:
            row = self.table.rows[at]
            label, names = printable(cell_at(row, ring_column)), [node_name(cell_at(row, end)) for end in self.ends]
            if not label or not all(names):
                raise self.table.error(
                    at, "the row needs a ring and " + ("a node." if len(names) == 1 else "both ends of a demand.")
                )
            names = [self.name_of.get(name, name) for name in names]
            nodes.setdefault(label, []).extend(names)
            if len(names) == 2:
                cell = "" if self.amount_column is None else cell_at(row, self.amount_column)
                amount = (
                    self.numerals.read(cell, self.table.lines[at], "demand")
                    if cell
                    else whole.get(frozenset(names), Decimal(0))
                )
                demands.setdefault(label, []).append(Demand(names[0], names[1], amount))
        rings = [Ring(tuple(nodes[label]), Decimal(0), tuple(demands.get(label, ()))) for label in nodes]
        return Assignment(len(self.ends) == 1, rings, list(nodes), self._terms())

    def _is_placement(self, row: Row) -> bool:
        is_summary = not all(cell_at(row, end) for end in self.ends) and any(map(is_total, row))
        return not is_summary and not (is_comment(row) and len(row) == 1) and row != self.header

    def _terms(self) -> dict[str, Any]:
        terms: dict[str, Any] = {}
        for key in ("capacity", "max_nodes", "max_rings", "split", "format_version"):
            column = _column(self.header, key)
            for at in self.body if column is not None else ():
                if cell := cell_at(self.table.rows[at], column or 0):
                    value = self._term(key, cell, self.table.lines[at])
                    if terms.setdefault(key, value) != value:
                        raise self.table.error(at, f"{key} is {quoted(cell)} here, but {terms[key]} above.")
        if terms.pop("format_version", 1) > ASSIGNMENT_FORMAT:
            raise InputError(f"{self.table.origin} was written by a later sonet. Upgrade sonet.")
        return terms

    def _term(self, key: str, cell: str, line: int) -> Any:
        if key == "split":
            if cell.casefold() not in _YES_OR_NO:
                raise InputError(f"{self.table.place} {line}: split is yes or no, not {quoted(cell)}.")
            return _YES_OR_NO[cell.casefold()]
        number, what = self.numerals.read(cell, line, key), f"{self.table.place} {line}: {key}"
        return (
            to_capacity(number, what)
            if key == "capacity"
            else whole_number(int(number) if number == int(number) else number, what, 1)
        )
