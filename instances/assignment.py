"""Reading a design that a planner can edit: one row per node (SRAP) or demand (IDP), with its ring."""

from decimal import Decimal
from typing import Any, NamedTuple

from sonet.base.amounts import whole_number
from sonet.base.errors import InputError, printable, quoted
from sonet.base.units import to_capacity, to_unit
from sonet.instances.ring_types import is_types_header, ring_types_in
from sonet.instances.tables.headings import end_columns, names_demand, words
from sonet.instances.tables.named_columns import column_named, headed_tables
from sonet.instances.tables.numerals import BY_REWRITING, Numerals
from sonet.instances.tables.table import Row, Table, cell_at, is_comment, is_total, node_name
from sonet.model.families import PROBLEMS
from sonet.model.instance import Demand, Instance
from sonet.model.result import Ring

ASSIGNMENT_FORMAT = 2
_LATER_TERMS = ("unit", "problem", "cost_column")
ASSIGNMENT_SHEET, TYPES_SHEET, EXISTING_SHEET = "Assignment", "Ring types", "Existing"
_YES_OR_NO = dict.fromkeys(["yes", "y", "true", "1", "ja", "wahr", "oui", "vrai"], True) | dict.fromkeys(
    ["no", "n", "false", "0", "nein", "falsch", "non", "faux", "-"], False
)


class Assignment(NamedTuple):
    places_nodes: bool
    rings: list[Ring]  # their loads are not read: the checker works them out
    labels: list[str]
    terms: dict[str, Any]  # the capacity and limits, where the file states them
    places: list[str]  # for each ring, the line that gives its type, or else its first
    type_clashes: list[str]  # faults only where types count: a planner's own "type" column may mean anything

    def problem(self, wanted: str | None) -> str:
        """The wanted problem if such a design suits it, or else the first that it does."""
        suited = [name for name, family in PROBLEMS.items() if family.places_nodes == self.places_nodes]
        return wanted if wanted in suited else suited[0]


def read_assignment(content: bytes, origin: str, instance: Instance) -> Assignment:
    """A workbook that we wrote has the ring types and the existing rings on sheets of their own."""
    tables = _tables(content, origin)
    assignment = _Reader(*_design_among(tables, origin), instance).read()
    if ASSIGNMENT_SHEET in tables and TYPES_SHEET in tables:
        assignment.terms["ring_types"] = ring_types_in(*tables[TYPES_SHEET], assignment.terms.get("unit"))
    if ASSIGNMENT_SHEET in tables and EXISTING_SHEET in tables:
        assignment.terms["existing"] = _Reader(*tables[EXISTING_SHEET], instance).read()
    return assignment


def unit_of_assignment(content: bytes, origin: str) -> str | None:
    return _Reader(*_design_among(_tables(content, origin), origin), None).terms().get("unit")


def _tables(content: bytes, origin: str) -> dict[str, tuple[Table, int]]:
    return headed_tables(content, origin, lambda row: _is_header(row) or is_types_header(row))


def _design_among(tables: dict[str, tuple[Table, int]], origin: str) -> tuple[Table, int]:
    found = {name: (table, at) for name, (table, at) in tables.items() if _is_header(table.rows[at])}
    if ASSIGNMENT_SHEET in found:
        found.pop(EXISTING_SHEET, None)
    if len(found) != 1:
        raise InputError(
            f"{origin} must be a result, or hold one table headed ring and node, or ring, source and target."
        )
    return found.popitem()[1]


def _is_header(row: Row) -> bool:
    return column_named(row, "ring") is not None and bool(
        end_columns(row) or column_named(row, "node", "site") is not None
    )


class _Reader:
    def __init__(self, table: Table, header_index: int, instance: Instance | None) -> None:
        self.table, self.header, self.instance = table, table.rows[header_index], instance
        self.ends = end_columns(self.header) or (column_named(self.header, "node", "site") or 0,)
        self.body = [at for at in range(header_index + 1, len(table.rows)) if self._is_placement(table.rows[at])]
        self.amount_column = next(
            (at for at, heading in enumerate(self.header) if names_demand(heading) and words(heading) != ["capacity"]),
            None,
        )
        numeric = [
            column for column in (self.amount_column, column_named(self.header, "capacity")) if column is not None
        ]
        cells = ((cell_at(table.rows[at], column), table.lines[at]) for at in self.body for column in numeric)
        self.numerals = Numerals(
            cells, table.place, "" if table.separator == ";" else table.separator, None, BY_REWRITING
        )
        # A cell cannot hold every name exactly, and a spreadsheet turns 007 into 7.
        names = instance.names if instance else ()
        self.name_of = {name.lstrip("0"): name for name in names if name.isdigit()}
        self.name_of |= {node_name(printable(name).strip()): name for name in names}
        self.name_of |= {name: name for name in names}

    def read(self) -> Assignment:
        assert self.instance is not None
        ring_column, type_column = (
            column_named(self.header, "ring") or 0,
            column_named(self.header, "type", "ring_type"),
        )
        types: dict[str, str] = {}
        lines: dict[str, int] = {}
        clashes: list[str] = []
        whole = {frozenset(demand[:2]): demand.amount for demand in self.instance.demands}
        nodes: dict[str, list[str]] = {}
        demands: dict[str, list[Demand]] = {}
        for at in self.body:
            row = self.table.rows[at]
            label = printable(node_name(cell_at(row, ring_column)))
            names = [node_name(cell_at(row, end)) for end in self.ends]
            if not label or not all(names):
                raise self.table.error(
                    at, "the row needs a ring and " + ("a node." if len(names) == 1 else "both ends of a demand.")
                )
            names = [self.name_of.get(name, name) for name in names]
            nodes.setdefault(label, []).extend(names)
            kind = "" if type_column is None else node_name(cell_at(row, type_column))
            if label not in lines or (kind and label not in types):
                lines[label] = self.table.lines[at]
            if kind and types.setdefault(label, kind) != kind:
                clashes.append(
                    f"{self.table.place} {self.table.lines[at]}: the ring {quoted(label)} has the type {quoted(kind)} "
                    f"here, but {quoted(types[label])} above."
                )
            if len(names) == 2:
                cell = "" if self.amount_column is None else cell_at(row, self.amount_column)
                amount = (
                    self.numerals.read(cell, self.table.lines[at], "demand")
                    if cell
                    else whole.get(frozenset(names), Decimal(0))
                )
                demands.setdefault(label, []).append(Demand(names[0], names[1], amount))
        rings = [
            Ring(tuple(nodes[label]), Decimal(0), tuple(demands.get(label, ())), types.get(label)) for label in nodes
        ]
        places = [f"{self.table.place} {lines[label]}" for label in nodes]
        return Assignment(len(self.ends) == 1, rings, list(nodes), self.terms(), places, clashes)

    def _is_placement(self, row: Row) -> bool:
        is_summary = not all(cell_at(row, end) for end in self.ends) and any(map(is_total, row))
        return not is_summary and not (is_comment(row) and len(row) == 1) and row != self.header

    def terms(self) -> dict[str, Any]:
        terms: dict[str, Any] = {}
        for key in ("format_version", *_LATER_TERMS, "capacity", "max_nodes", "max_rings", "split"):
            if key in _LATER_TERMS and terms.get("format_version", 1) < 2:
                continue
            column = column_named(self.header, key)
            for at in self.body if column is not None else ():
                if cell := cell_at(self.table.rows[at], column or 0):
                    value = self._term(key, cell, self.table.lines[at])
                    if terms.setdefault(key, value) != value:
                        raise self.table.error(at, f"{key} is {quoted(cell)} here, but {terms[key]} above.")
        if terms.pop("format_version", 1) > ASSIGNMENT_FORMAT:
            raise InputError(f"{self.table.origin} was written by a later sonet. Upgrade sonet.")
        return terms

    def _term(self, key: str, cell: str, line: int) -> Any:
        if key == "unit":
            return to_unit(cell, f"{self.table.place} {line}: the unit").name
        if key in _LATER_TERMS:
            return node_name(cell)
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
