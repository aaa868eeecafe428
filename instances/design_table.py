"""A table of a design that a planner can edit: one row per node (SRAP) or demand (IDP), with its ring."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from sonet.base.amounts import to_decimal, whole_number
from sonet.base.errors import InputError, printable, quoted
from sonet.base.units import line_rate_of, to_capacity, to_unit
from sonet.instances.order_cells import ORDER_COLUMNS, circuits_from
from sonet.instances.sites import (
    path_in,
    require_no_other_equipment,
    route_in,
    site_columns,
    site_headings,
    sites_as_written,
    sites_by_cell,
    sites_in,
)
from sonet.instances.tables.headings import end_columns, names_demand, words
from sonet.instances.tables.lists.columns import Column
from sonet.instances.tables.lists.listing import Listing, with_row_names
from sonet.instances.tables.lists.side_tables import column_named, rows_in_force
from sonet.instances.tables.lists.states import INSTALLED
from sonet.instances.tables.numerals import BY_REWRITING, Numerals
from sonet.instances.tables.table import Row, cell_at, is_comment, is_total, node_name
from sonet.model.carriages import carriages_on
from sonet.model.equipment import NAMES_BLSR
from sonet.model.families import PROBLEMS
from sonet.model.fibres import spans_in_any_order
from sonet.model.instance import Demand, Instance
from sonet.model.live import Carriage
from sonet.model.result import Ring
from sonet.model.spellings import respellings

ASSIGNMENT_FORMAT = 5
# Each with the first format that has it.
_LATER_TERMS = {"unit": 2, "problem": 2, "cost_column": 2, "protection": 3, "transit_cost": 5, "keep_demands": 5}
_TERMS = ("format_version", *_LATER_TERMS, "capacity", "max_nodes", "max_rings", "split")
_DECIMAL_TERMS = "capacity", "transit_cost"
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
    route_clashes: Sequence[str] = ()  # likewise, only on a map
    route_places: Sequence[str] = ()
    needs_map: bool = False
    needs_hubs: bool = False
    blsrs: Collection[str] = ()  # the installed rings that a spare column calls so
    in_order: Collection[str] = ()  # those whose sites stand on one row
    carried: Sequence[Carriage] = ()  # its traffic, as a later plan finds it live
    owned: Sequence[Ring] = ()  # what was installed before it, but for the rings that it retires

    def rings_for(self, has_hubs: bool) -> list[Ring]:
        """Return the rings with their legs' ends as their nodes. Without hubs, such columns may mean anything."""
        if not has_hubs and not self.needs_hubs:
            return [replace(ring, legs=(), paths=_from_sources(ring)) for ring in self.rings]
        return [replace(ring, nodes=tuple(chain(*ring.legs)) or ring.nodes) for ring in self.rings]

    def problem(self, wanted: str | None) -> str:
        """The wanted problem if such a design suits it, or else the first that it does."""
        suited = [name for name, family in PROBLEMS.items() if family.places_nodes == self.places_nodes]
        return wanted if wanted in suited else suited[0]


def _from_sources(ring: Ring) -> tuple[tuple[str, ...], ...]:
    return tuple(way if way[:1] == each[:1] else way[::-1] for way, each in zip(ring.paths, ring.demands, strict=False))


def _ends_in(header: Row) -> tuple[int, int] | None:
    """Site 1 and Site 2 are two of a ring's sites, unless a demand stands beside them."""
    ends = end_columns(header)
    return ends if ends and (_amount_column(header) is not None or "1" not in words(header[ends[0]])) else None


def _amount_column(header: Row) -> int | None:
    return next((at for at, each in enumerate(header) if names_demand(each) and words(each) != ("capacity",)), None)


def key_columns(header: Row) -> list[int] | None:
    ring, placed = column_named(header, "ring"), _ends_in(header) or site_headings(header)[:1]
    return [ring, *placed] if ring is not None and placed else None


class DesignTable:
    def __init__(self, listing: Listing, instance: Instance | None, known_rings: Collection[str] = ()) -> None:
        """The names of the `known_rings` differ, however alike they look."""
        self._known_rings = known_rings
        names = instance.names if instance else ()
        self.name_of, self.as_written = sites_by_cell(names), sites_as_written(names)
        self.listing, self.instance = self._in_line(listing), instance
        self.table, self.header = listing.table, self.listing.header
        self.ends = _ends_in(self.header)
        self._placed = self.ends or site_headings(self.header)[:1]
        self._is_ours = column_named(self.header, "format_version") is not None
        self._owned = column_named(self.header, "owned") if self._is_ours else None
        self._all_rows = list(self.listing.body())
        self.body = [at for at in self._all_rows if self._is_placement(self.table.rows[at])]
        self.amount_column = _amount_column(self.header) if self.ends else None
        numeric = [
            at
            for at in (self.amount_column, *(column_named(self.header, key) for key in _DECIMAL_TERMS))
            if at is not None
        ]
        table = self.table
        cells = ((cell_at(table.rows[at], column), table.lines[at]) for at in self.body for column in numeric)
        separator = "" if table.separator == ";" else table.separator
        self.numerals = Numerals(cells, table.place, separator, None, BY_REWRITING)

    def _in_line(self, listing: Listing) -> Listing:
        """A row that is one cell longer than the header may start with R's row name, or end with another site."""
        first = (key_columns(listing.header) or [0])[-1]
        moved = with_row_names(listing, [first])
        has_nodes = any(cell_at(row, first) in self.name_of for row in listing.table.rows[listing.start :])
        return moved if moved and self.name_of and not has_nodes else listing

    def read_installed(self) -> Assignment:
        assert self.instance is not None
        ignored = self.instance.side_hints.ignored
        self.body = rows_in_force(self.table, self.body, self._columns(ignored), INSTALLED)
        columns = self._columns(ignored)
        self._respell_rings(columns)
        sites = self._sites(columns)
        assignment = self._assignment(columns, sites)
        if self.ends:
            self.listing.require_headings(self.body)
        nodes = {label: set(ring.nodes) for label, ring in zip(assignment.labels, assignment.rings, strict=True)}
        labels = [printable(node_name(cell)) for each in columns if each.role == "ring" for cell in each.cells]
        require_no_other_equipment(columns, sites, [nodes[label] for label in labels], self.name_of, self.table.origin)
        remarks = (pair for each in columns if each.role is None for pair in zip(labels, each.cells, strict=True))
        return assignment._replace(blsrs={label for label, cell in remarks if NAMES_BLSR.search(cell)})

    def _respell_rings(self, columns: Sequence[Column]) -> None:
        """Rings that we wrote down as installed do differ. Before version 5, a file did not say which those were."""
        assert self.instance is not None
        if self._is_ours and self.version() < 5:
            return
        known = [*self._known_rings, *(ring.existing or "" for ring in self._rings_owned())]
        for column in (each for each in columns if each.role == "ring"):
            respelt = respellings(column.values, self.table.origin, self.instance.side_hints.names, known)
            column.cells = [respelt.get(cell, cell) for cell in column.cells]

    def _columns(self, ignored: Collection[str]) -> list[Column]:
        """With the roles that are known."""
        columns = self.listing.columns(self.body, ignored)
        for key in ("ring", *(term for term in _TERMS if term != "protection")):
            if (at := column_named(self.header, key)) is not None:
                columns[at].take(key)
        if self.amount_column is not None:
            columns[self.amount_column].take("amount")
        for end in self.ends or ():
            columns[end].take("site")
        for key in ("route", "path") if self.ends else ("route",):
            if (at := column_named(self.header, key)) is not None and not (columns[at].role or columns[at].is_numeric):
                columns[at].take(key)
        our_own = (*ORDER_COLUMNS, "live", "owned", "read_with") if self._is_ours else ()
        for key in ("enters", "leaves", *our_own) if self.ends else ():
            if (at := column_named(self.header, key)) is not None and not columns[at].role:
                columns[at].take(key)
        if not self.ends:
            site_columns(columns, self.name_of)
        if (kinds := self._type_column(columns)) and kinds.role != "label":
            kinds.take("type")
        return columns

    def _type_column(self, columns: Sequence[Column]) -> Column | None:
        """In a table of sites, a column of line rates will do."""
        if (at := column_named(self.header, "type", "ring_type")) is not None:
            return columns[at]
        rates = (each for each in columns if each.role in (None, "capacity") and each.all(line_rate_of))
        return None if self.ends else next(rates, None)

    def _sites(self, columns: Sequence[Column]) -> list[list[str]]:
        rows = zip(*(each.cells for each in columns if each.role == "site"), strict=True)
        if self.ends is None:
            return [[name for cell in row for name in sites_in(cell, self.name_of)] for row in rows]
        named = ([node_name(cell) for cell in row] for row in rows)
        return [
            [self.name_of.get(name, name) for name in row[:: 1 if self.ends[0] < self.ends[1] else -1]] for row in named
        ]

    def read(self) -> Assignment:
        columns = self._columns(())
        self._respell_rings(columns)
        return self._assignment(columns, self._sites(columns))

    def rings_marked(self, key: str) -> list[str]:
        ring, mark = (column_named(self.header, name) for name in ("ring", key))
        marked = (self.table.rows[at] for at in self.body if mark is not None and cell_at(self.table.rows[at], mark))
        return list(dict.fromkeys(node_name(cell_at(row, ring or 0)) for row in marked))

    def _rings_owned(self) -> list[Ring]:
        """Return the rings whose rows say which ADMs they had before."""
        owned: dict[str, Ring] = {}
        places = [column_named(self.header, key) for key in ("ring", "type", "route", "owned")]
        for row in (self.table.rows[at] for at in self._all_rows if self._owned is not None):
            label, kind, route, nodes = ("" if at is None else node_name(cell_at(row, at)) for at in places)
            if nodes and label not in owned:
                sites, passed = ([self.name_of.get(site, site) for site in route_in(cell)] for cell in (nodes, route))
                owned[label] = Ring(tuple(sites), Decimal(0), (), kind or None, label, tuple(passed))
        return list(owned.values())

    def _assignment(self, columns: Sequence[Column], sites: Sequence[list[str]]) -> Assignment:
        assert self.instance is not None
        cells = {each.role: each.cells for each in columns}
        types: dict[str, str] = {}
        lines: dict[str, int] = {}
        clashes: list[str] = []
        whole = {frozenset(demand[:2]): demand.amount for demand in self.instance.demands}
        nodes: dict[str, list[str]] = {}
        demands: dict[str, list[Demand]] = {}
        legs: dict[str, list[tuple[str, str]]] = {}
        labels = [printable(node_name(cell)) for cell in cells["ring"]]
        for row, (at, names) in enumerate(zip(self.body, sites, strict=True)):
            label, line = labels[row], self.table.lines[at]
            if not (label and names and all(names)):
                raise self.table.error(
                    at, f"the row needs a ring and {'both ends of a demand' if self.ends else 'a node'}."
                )
            if self.ends and cells.keys() & {"enters", "leaves"}:
                legs.setdefault(label, []).append(self._leg(cells, row, names))
            nodes.setdefault(label, []).extend(names)
            kind = node_name(cells["type"][row]) if "type" in cells else ""
            if label not in lines or (kind and label not in types):
                lines[label] = line
            if kind and types.setdefault(label, kind) != kind:
                clashes.append(
                    f"{self.table.place} {line}: the ring {quoted(label)} has the type {quoted(kind)} "
                    f"here, but {quoted(types[label])} above."
                )
            if self.ends:
                cell = cells["amount"][row] if "amount" in cells else ""
                amount = self.numerals.read(cell, line, "demand") if cell else whole.get(frozenset(names), Decimal(0))
                demands.setdefault(label, []).append(Demand(names[0], names[1], amount))
        rings = [
            Ring(tuple(nodes[label]), Decimal(0), tuple(demands.get(label, ())), types.get(label)) for label in nodes
        ]
        rings = [replace(ring, legs=tuple(legs.get(label, ()))) for label, ring in zip(nodes, rings, strict=True)]
        places = [f"{self.table.place} {lines[label]}" for label in nodes]
        # A planner's own column "route" may mean anything, so that alone does not show a map.
        has_routes = "path" in cells or any(">" in cell for cell in cells.get("route", ()))
        terms, is_routed = self.terms(), self.version() > 2 and has_routes
        assignment = Assignment(self.ends is None, rings, list(nodes), terms, places, clashes, needs_map=is_routed)
        assignment = assignment._replace(needs_hubs=bool(legs) and self.version() > 4)
        assignment = self._with_routes(assignment, labels, cells) if "route" in cells else assignment
        assignment = self._with_orders(assignment, labels, cells) if self.ends else assignment
        return assignment._replace(in_order={label for label, rows in Counter(labels).items() if rows == 1})

    def _with_orders(self, plain: Assignment, labels: list[str], cells: Mapping[Any, Sequence[str]]) -> Assignment:
        def cell(key: str, row: int) -> str:
            """A column that would be empty is not written."""
            return node_name(cells[key][row]) if key in cells else ""

        rows_of: dict[str, list[int]] = defaultdict(list)
        for row, label in enumerate(labels):
            rows_of[label].append(row)
        rings = []
        for label, ring in zip(plain.labels, plain.rings, strict=True):
            places = [f"{self.table.place} {self.table.lines[self.body[row]]}" for row in rows_of[label]]
            if "amounts" in cells:
                listed = ([cell(key, row) for key in ORDER_COLUMNS] for row in rows_of[label])
                amounts = (demand.amount for demand in ring.demands)
                ring = replace(ring, circuits=tuple(map(circuits_from, listed, amounts, places)))
            if "live" in cells:
                marks = (
                    to_decimal(cells["live"][row] or 0, f'{place}, column "live":')
                    for row, place in zip(rows_of[label], places, strict=True)
                )
                ring = replace(ring, live=tuple(map(int, marks)))
            rings.append(ring)
        plain = plain._replace(rings=rings, owned=self._rings_owned())
        carriages = carriages_on(plain.rings_for(plain.needs_hubs), plain.labels)
        return plain._replace(carried=[each for _, each in carriages])

    def _leg(self, cells: Mapping[Any, Sequence[str]], row: int, ends: list[str]) -> tuple[str, str]:
        """A blank stands for the demand's own end."""
        enters, leaves = (node_name(cells[key][row]) if key in cells else "" for key in ("enters", "leaves"))
        return self.name_of.get(enters, enters) or ends[0], self.name_of.get(leaves, leaves) or ends[1]

    def _with_routes(self, plain: Assignment, labels: list[str], cells: Mapping[Any, Sequence[str]]) -> Assignment:
        """A ring's route may stand on any of its rows. A path may be written from either end."""
        routes, paths, clashes = dict[str, tuple[str, ...]](), {label: list[tuple[str, ...]]() for label in labels}, []
        places = dict(zip(plain.labels, plain.places, strict=True))
        for row, (at, label) in enumerate(zip(self.body, labels, strict=True)):
            route = tuple(self.name_of.get(site, site) for site in route_in(cells["route"][row]))
            if route and label not in routes:
                routes[label], places[label] = route, f"{self.table.place} {self.table.lines[at]}"
            elif route and spans_in_any_order(route) != spans_in_any_order(routes[label]):
                clashes.append(
                    str(self.table.error(at, f"the ring {quoted(label)} has another route here than above."))
                )
            path = path_in(cells["path"][row]) if "path" in cells else ()
            paths[label].append(tuple(self.name_of.get(site, site) for site in path))
        rings = []
        for label, ring in zip(plain.labels, plain.rings, strict=True):
            ways = (
                way if way[:1] == each[:1] else way[::-1] for way, each in zip(paths[label], ring.ends, strict=False)
            )
            rings.append(replace(ring, route=routes.get(label, ()), paths=tuple(ways)))
        return plain._replace(rings=rings, route_clashes=clashes, route_places=list(places.values()))

    def _is_placement(self, row: Row) -> bool:
        is_summary = not all(cell_at(row, at) for at in self._placed) and any(map(is_total, row))
        is_owned = self._owned is not None and cell_at(row, self._owned)
        is_idle = is_owned and not any(cell_at(row, at) for at in self._placed)
        return not is_summary and not is_idle and not (is_comment(row) and len(row) == 1)

    def terms(self) -> dict[str, Any]:
        if (version := self.version()) > ASSIGNMENT_FORMAT:
            raise InputError(f"{self.table.origin} was written by a later sonet. Upgrade sonet.")
        keys = (key for key in _TERMS[1:] if _LATER_TERMS.get(key, 1) <= version)
        return {key: value for key in keys if (value := self.stated(key)) is not None}

    def version(self) -> int:
        return self.stated("format_version") or 1

    def stated(self, key: str) -> Any:
        """On any of the rows."""
        column, stated = column_named(self.header, key), None
        for at in self.body if column is not None else ():
            if (cell := cell_at(self.table.rows[at], column or 0)) and not (key == "capacity" and line_rate_of(cell)):
                value = self._term(key, cell, self.table.lines[at])
                if stated not in (None, value):
                    raise self.table.error(at, f"{key} is {quoted(cell)} here, but {stated} above.")
                stated = value
        return stated

    def _term(self, key: str, cell: str, line: int) -> Any:
        if key == "unit":
            return to_unit(cell, f"{self.table.place} {line}: the unit").name
        if key == "transit_cost":
            return self.numerals.read(cell, line, key)
        if key in ("split", "keep_demands"):
            if cell.casefold() not in _YES_OR_NO:
                raise InputError(f"{self.table.place} {line}: {key} is yes or no, not {quoted(cell)}.")
            return _YES_OR_NO[cell.casefold()]
        if key in (*_LATER_TERMS, "read_with"):
            return node_name(cell)
        number, what = self.numerals.read(cell, line, key), f"{self.table.place} {line}: {key}"
        return (
            to_capacity(number, what)
            if key == "capacity"
            else whole_number(int(number) if number == int(number) else number, what, 1)
        )
