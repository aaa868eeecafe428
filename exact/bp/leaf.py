"""Turning the master's duals into a leaf of a certificate."""

from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.counts import RINGS
from sonet.exact.bp.master import Duals, Master, count_prices

# A dear unit of cost lowers the resolution, so that it stays below this.
_LARGEST_UNIT = 2**31
_LP_TOLERANCE_UNITS = 32


def draft_leaf(master: Master, bound: int) -> tuple[dict[str, Any], Duals] | None:
    """A leaf in whole numbers, and its duals for pricing. It proves `bound` if no ring passes their threshold.

    What the duals prove beyond `bound` is spent on a higher cost scale, which makes pricing easier.
    None if rounding leaves the duals too weak.
    """
    case, form, row_duals = master.case, master.case.form, master.row_duals
    blocks, limit = len(case.size), form.cost_limit(bound)
    full_unit = max(1, min(form.resolution, _LARGEST_UNIT // form.cost_unit)) * form.cost_unit
    # Duals swollen by the penalty would overflow the checker at full resolution.
    unit = full_unit / max(1, np.abs(row_duals).max() / 16)
    whole = np.floor(row_duals * unit).astype(np.int64)
    whole[:blocks] = np.maximum(whole[:blocks], 0)
    whole[blocks] -= _LP_TOLERANCE_UNITS
    spare = max(master.value - limit - 1e-3 / form.cost_unit, 0) * unit
    if not form.minimises_cost and whole[blocks] < 0:
        # With the ring count at its limit, a higher threshold eases pricing more than a higher scale does.
        whole[blocks] -= int(0.8 * spare / case.most[0, RINGS])
    if len(once := np.flatnonzero(form.counts.binding.flat[case.watched])[1:]):
        # A higher scale does nothing for ADMs that are installed.
        whole[blocks + once] -= np.int64(min(0.4 * spare / len(once), unit))
    earned, steps = round(master.dual_value(whole.astype(float))), limit * form.cost_unit
    scale = 16 * full_unit // form.cost_unit
    scale = max(0, min(scale, ceil(earned / steps) - 1)) if steps else scale
    duals = Duals.of(case, whole, form.scaled_costs(scale), float(scale))
    if earned <= scale * steps or duals.cost.min() < 0:
        return None
    prices, by_count = np.zeros(case.network.items, np.int64), count_prices(case, whole)
    prices[case.leader], by_count[0, RINGS] = whole[:blocks], 0
    leaf = {"scale": scale, "ring_price": int(whole[blocks]), "prices": prices.tolist()} | form.leaf_fields(by_count)
    # Values are whole, so the half absorbs floating-point error in the bounds of the search.
    return leaf, duals._replace(profit=duals.profit.astype(float), threshold=duals.threshold + 0.5)
