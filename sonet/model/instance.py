"""An instance: named nodes and the demands between them."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sonet.base.amounts import from_units, to_decimal
from sonet.base.errors import InputError, counted, noting_warnings, quoted
from sonet.base.units import to_unit
from sonet.model.book import OrderBook
from sonet.model.circuits import Circuit, OrderLine, circuits_in, filled_to
from sonet.model.traffic import CrossingCosts, Traffic


class Demand(NamedTuple):
    """Traffic between two nodes, in the user's unit.

    >>> source, target, amount = sonet.read("metro").demands[0]
    """

    source: str
    target: str
    amount: Decimal


class SideHints(NamedTuple):
    """The settings for reading that also serve a price list, installed rings or a map that is read for the traffic."""

    ignored: tuple[str, ...] = ()
    encoding: str | None = None  # for a table that is not Unicode
    names: str | None = None
    hidden_rows: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Undirected traffic. Make one with `sonet.read` or a `from_*` method.

    Nodes and demands are held in one fixed order, whatever the order of the input. Certificates
    refer to them by position, so that order is part of the certificate format.

    >>> sonet.Instance.from_edges([("A", "B", 70), ("B", "C", 50.5)]).total_demand
    Decimal('120.5')
    """

    names: tuple[str, ...]
    source: np.ndarray
    target: np.ndarray
    units: np.ndarray
    decimals: int
    name: str = "instance"
    # What the file states, if anything. Arguments override these.
    problem: str | None = None
    capacity: Decimal | None = None
    max_nodes: int | None = None
    max_rings: int | None = None
    split: bool = False
    reading: dict[str, str] = field(default_factory=dict)
    rounded_to: Decimal | None = None  # set if the demands had too many digits
    unit: str | None = None  # what the demands count
    line_rate: str | None = None  # the name of `capacity`
    uncut_circuit: str | None = None  # a circuit among the demands that splitting them into units would cut
    costs: CrossingCosts | None = None
    # Where an order book says: what each pair has ordered in all, and the rows that have numbers or rings.
    ordered: Mapping[tuple[str, str], Sequence[OrderLine]] = field(default_factory=dict)
    book: OrderBook | None = None
    workbook: str | None = None  # its path, if its other sheets may hold the terms
    read_with: Mapping[str, Any] = field(default_factory=dict)  # the settings that were given
    warnings: tuple[str, ...] = ()  # what was assumed or left out
    side_hints: SideHints = field(default_factory=SideHints)
    # Reads a list again with further settings. A changed copy is no longer what the list says, and lacks this.
    reread: Callable[..., "Instance"] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        for array in (self.source, self.target, self.units, *([self.costs.units] if self.costs else [])):
            array.setflags(write=False)  # or its digest would go stale

    @classmethod
    def from_edges(
        cls, edges: Any, *, nodes: Iterable[object] = (), directions: str = "max", names: str | None = None
    ) -> "Instance":
        """From (source, target, demand) rows: a list, an array or a pandas frame of three columns.

        `names` is as for `sonet.read`. Names that look alike need it, unless `nodes` lists them all.
        """
        if names not in (None, "exact", "merge"):
            raise InputError(f"--names is exact or merge, not {quoted(names)}.")
        traffic = Traffic("The edge list", names)
        for node in nodes:
            traffic.declare_node(str(node))
        rows = edges.itertuples(index=False) if hasattr(edges, "itertuples") else edges
        for number, row in enumerate(rows, 1):
            if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 3:
                raise InputError(f"Edge {number}: expected (source, target, demand), not {quoted(row)}.")
            source, target = (_node_name(end, f"Edge {number}") for end in tuple(row)[:2])
            traffic.add(source, target, to_decimal(row[2], f"Edge {number}: the demand"))
        return instance_of(traffic, directions)

    @classmethod
    def from_matrix(cls, matrix: Any, *, names: Sequence[object] | None = None, directions: str = "max") -> "Instance":
        """From a square array or nested list, or a pandas frame labelled on both axes."""
        if hasattr(matrix, "columns"):
            rows = matrix.to_numpy(dtype=object)
            sources, targets = [str(x) for x in matrix.index], [str(x) for x in matrix.columns]
            if names is None and set(sources) != set(targets):
                raise InputError("The frame's index and columns name different nodes. Label both, or pass names.")
        else:
            rows = list(matrix)
            sources = targets = [str(number) for number in range(1, len(rows) + 1)]
        if names is not None:
            sources = targets = [str(name) for name in names]
        if len(set(sources)) != len(rows) or len(sources) != len(rows):
            raise InputError(f"A matrix of {counted(len(rows), 'row')} needs as many different names.")
        traffic = Traffic("The matrix", "exact")
        for source, row in zip(sources, rows, strict=True):
            if not hasattr(row, "__len__") or len(row) != len(rows):
                raise InputError(f"The matrix is not square: row {quoted(source)} needs {len(rows)} values.")
            traffic.add_node(source)
            for target, value in zip(targets, row, strict=True):
                traffic.add(source, target, to_decimal(value, f"Row {source}, column {target}: the demand"))
        return instance_of(traffic, directions)

    @classmethod
    def from_networkx(
        cls, graph: Any, *, weight: str | None = None, directions: str = "max", names: str | None = None
    ) -> "Instance":
        """From any NetworkX graph. The demand is the edge attribute `weight`: by default "demand", else "weight"."""
        if len({str(node) for node in graph.nodes}) != len(graph.nodes):
            raise InputError("Two nodes of the graph have the same name as text. Relabel one.")
        edges = list(graph.edges(data=True))
        weight = weight or ("demand" if any("demand" in data for *_, data in edges) else "weight")
        for source, target, data in edges:
            if weight not in data:
                raise InputError(f"Edge {source} - {target} has no attribute {quoted(weight)}. Name one with weight=.")
        rows = [(str(source), str(target), data[weight]) for source, target, data in edges]
        return cls.from_edges(rows, nodes=graph.nodes, directions=directions, names=names)

    @property
    def demands(self) -> list[Demand]:
        return [Demand(self.names[u], self.names[v], self.amount(units)) for u, v, units in self.edges()]

    @property
    def total_demand(self) -> Decimal:
        return self.amount(int(self.units.sum()))

    @property
    def cost_column(self) -> str | None:
        return None if self.costs is None else self.costs.column

    def circuits_of(self, demand: Demand) -> tuple[Circuit, ...]:
        """Return what one of its demands is made of. Rows that list a circuit from both ends have no one number."""
        source, target, amount = demand
        unit = to_unit(self.unit) if self.unit else None
        by_row = self.book.lines_in(self.book.rows_between(source, target)) if self.book else ()
        in_all = self.ordered.get((source, target)) or self.ordered.get((target, source), ())
        for lines in (by_row, in_all):
            if (circuits := circuits_in(lines, unit)) and (whole := filled_to(circuits, amount, unit)):
                return whole
        return (Circuit(self.unit or "", amount),)

    def node_traffic(self) -> np.ndarray:
        """In units."""
        return traffic_by_node(len(self.names), self.source, self.target, self.units)

    def edges(self) -> Iterator[tuple[int, int, int]]:
        return zip(self.source.tolist(), self.target.tolist(), self.units.tolist(), strict=True)

    def amount(self, units: int) -> Decimal:
        return from_units(units, self.decimals)

    @cached_property
    def digest(self) -> str:
        """A hash of the nodes and demands alone."""
        content = [self.names, self.decimals, self.source.tolist(), self.target.tolist(), self.units.tolist()]
        return "sha256:" + hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def __repr__(self) -> str:
        return f"<Instance {self.name}: {counted(len(self.names), 'node')}, {counted(len(self.units), 'demand')}>"


def instance_of(traffic: Traffic, directions: str | None = None, **stated: Any) -> Instance:
    with noting_warnings() as notes:
        fields = traffic.fields(directions)
    return Instance(**fields | stated, warnings=tuple(notes))


def with_warnings(instance: Instance, notes: Sequence[str]) -> Instance:
    return replace(instance, warnings=tuple(dict.fromkeys([*instance.warnings, *notes]))) if notes else instance


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Make one with sonet.read.")


def traffic_by_node(nodes: int, source: np.ndarray, target: np.ndarray, demand: np.ndarray) -> np.ndarray:
    traffic = np.zeros(nodes, np.int64)
    np.add.at(traffic, np.concatenate([source, target]), np.tile(demand, 2))
    return traffic


def _node_name(value: object, place: str) -> str:
    if value is None or str(value) == "" or (not isinstance(value, str) and str(value) in ("nan", "<NA>")):
        raise InputError(f"{place}: a node has no name.")
    # An array of edges holds node numbers as floats once any demand is fractional.
    return str(int(value)) if isinstance(value, float | np.floating) and float(value).is_integer() else str(value)
