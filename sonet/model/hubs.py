"""Hubs: the sites where a demand may pass from one ring to another."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from sonet.base.amounts import plain, tidy, to_decimal
from sonet.base.errors import InputError, quoted
from sonet.model.traffic import checked_name


class Hub(NamedTuple):
    """`transit_cost` is the price of handing over one unit of traffic here. With None, the question's own applies."""

    site: str
    transit_cost: Decimal | None = None


def hubs_of(records: Iterable[tuple[Mapping[str, Any], str]]) -> tuple[Hub, ...]:
    """Each record comes with its place, for the error. A site may be listed twice, but has only one price."""
    hubs: dict[str, Hub] = {}
    for fields, place in records:
        site, cost = checked_name(fields.get("site"), place), fields.get("transit_cost")
        hub = Hub(site, None if cost is None else tidy(to_decimal(cost, f"{place}: the transit_cost")))
        if (earlier := hubs.setdefault(site, hub)) != hub:
            said = "none" if earlier.transit_cost is None else plain(earlier.transit_cost)
            raise InputError(f"{place}: the hub {quoted(site)} has another transit_cost here than before ({said}).")
    return tuple(hubs.values())
