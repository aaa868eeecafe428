"""A problem: an instance, what to minimise, and the limits on a ring."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Any

from sonet.base import limits
from sonet.base.amounts import Amount, floor_units, to_capacity, whole_number
from sonet.base.errors import InputError, warn
from sonet.model.instance import Instance, require_instance
from sonet.model.kinds import KINDS, PROBLEMS, Kind, kind_named
from sonet.model.options import flag


@dataclass(frozen=True)
class Problem:
    instance: Instance
    kind: str
    capacity: Decimal
    max_nodes: int | None = None
    max_rings: int | None = None
    split: bool = False

    @property
    def traits(self) -> Kind:
        return KINDS[self.kind]

    @property
    def capacity_units(self) -> int:
        """Loads are whole units, so rounding the capacity down changes no feasibility test."""
        return min(floor_units(self.capacity, self.instance.decimals), 2 * limits.TOTAL_UNITS)

    @property
    def klb(self) -> int:
        return ceil(Fraction(self.instance.total_demand) / Fraction(self.capacity))


def pose(
    instance: Instance,
    kind: str | None,
    capacity: Amount | None = None,
    max_nodes: int | None = None,
    max_rings: int | None = None,
    split: bool | None = None,
) -> Problem:
    """Combine the caller's terms with those that the instance states. The caller's win."""
    require_instance(instance)
    kind = kind or instance.problem
    if kind is None:
        choices = " or ".join(f"--problem {name}" for name in PROBLEMS)
        raise InputError(f"{instance.name} does not say which problem to solve. Give {choices}.")
    variants = kind_named(kind).variants
    capacity = instance.capacity if capacity is None else capacity
    if capacity is None:
        raise InputError(f"{instance.name} states no ring capacity. Give one with --capacity.")
    capacity = to_capacity(capacity, "--capacity")
    given = {
        "max_nodes": None if max_nodes is None else whole_number(max_nodes, "--max-nodes", 2),
        "max_rings": None if max_rings is None else whole_number(max_rings, "--max-rings", 1),
        "split": None if split is None else bool(split),
    }
    terms: dict[str, Any] = {}
    for name, value in given.items():
        takers = " and ".join(each.name for each in KINDS.values() if name in each.variants)
        if name in variants:
            terms[name] = getattr(instance, name) if value is None else value
        elif value:
            raise InputError(f"{flag(name)} applies to {takers} only.")
        elif getattr(instance, name):
            warn(f"{instance.name} states {name}. That applies to {takers} only, so {kind} ignores it.")
    problem = Problem(instance, kind, capacity, **terms)
    if problem.split and problem.klb > limits.RINGS:
        raise InputError(f"Splitting would need more than the limit of {limits.RINGS:,} rings. Check --capacity.")
    return problem
