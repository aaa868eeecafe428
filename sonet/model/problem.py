"""A problem: an instance, what to minimise, and the limits on a ring."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil
from numbers import Integral

from sonet.model import limits
from sonet.model.amounts import Amount, floor_units, to_capacity
from sonet.model.errors import InputError, quoted, warn
from sonet.model.instance import Instance

PROBLEMS = ("srap", "idp")


@dataclass(frozen=True)
class Problem:
    instance: Instance
    kind: str
    capacity: Decimal
    max_nodes: int | None = None
    max_rings: int | None = None
    split: bool = False

    @property
    def is_srap(self) -> bool:
        return self.kind == "srap"

    @property
    def capacity_units(self) -> int:
        """Loads are whole units, so rounding the capacity down changes no feasibility test."""
        return min(floor_units(self.capacity, self.instance.decimals), 2 * limits.TOTAL_UNITS)

    @property
    def klb(self) -> int:
        return ceil(Fraction(self.instance.total_demand) / Fraction(self.capacity))


def cost_noun(kind: str) -> str:
    return "ring" if kind == "srap" else "ADM"


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) < 2**62:
        raise InputError(f"{name} must be a whole number of at least {least}, not {quoted(value)}.")
    return int(value)


def pose(
    instance: Instance,
    kind: str | None,
    capacity: Amount | None = None,
    max_nodes: int | None = None,
    max_rings: int | None = None,
    split: bool | None = None,
) -> Problem:
    """Combine the caller's terms with those that the instance states. The caller's win."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Make one with sonet.read.")
    kind = kind or instance.problem
    if kind is None:
        raise InputError(f"{instance.name} does not say which problem to solve. Give --problem srap or --problem idp.")
    if kind not in PROBLEMS:
        raise InputError(f"--problem is srap or idp, not {quoted(kind)}.")
    capacity = instance.capacity if capacity is None else capacity
    if capacity is None:
        raise InputError(f"{instance.name} states no ring capacity. Give one with --capacity.")
    capacity = to_capacity(capacity, "--capacity")
    if kind == "srap":
        if max_nodes is not None or max_rings is not None or split:
            raise InputError("--max-nodes, --max-rings and --split apply to idp only.")
        if instance.max_nodes or instance.max_rings or instance.split:
            warn(f"{instance.name} states node, ring or split terms. They apply to idp only, so srap ignores them.")
        return Problem(instance, kind, capacity)
    problem = Problem(
        instance,
        kind,
        capacity,
        instance.max_nodes if max_nodes is None else whole_number(max_nodes, "--max-nodes", 2),
        instance.max_rings if max_rings is None else whole_number(max_rings, "--max-rings", 1),
        instance.split if split is None else bool(split),
    )
    if problem.split and problem.klb > limits.RINGS:
        raise InputError(f"Splitting would need more than the limit of {limits.RINGS:,} rings. Check --capacity.")
    return problem
