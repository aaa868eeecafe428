"""Turning the master's duals into a leaf of a certificate."""

from math import ceil
from typing import Any

import numpy as np

from sonet.exact.bp.master import Duals, Master

_UNIT = 2**24
_LP_TOLERANCE_UNITS = 32


def draft_leaf(master: Master, bound: int) -> tuple[dict[str, Any], Duals] | None:
    """A leaf in whole numbers, and its duals for pricing. It proves `bound` if no ring passes their threshold.

    What the duals prove beyond `bound` is spent on a higher cost scale, which makes pricing easier.
    None if rounding leaves the duals too weak.
    """
    case, network, row_duals = master.case, master.case.network, master.row_duals
    blocks, limit = len(case.size), case.form.cost_limit(bound)
    # Duals swollen by the penalty would overflow the checker at full resolution.
    unit = _UNIT / max(1, np.abs(row_duals).max() / 16, master.value / limit / 16)
    whole = np.floor(row_duals * unit).astype(np.int64)
    whole[:blocks] = np.maximum(whole[:blocks], 0)
    whole[blocks] -= _LP_TOLERANCE_UNITS
    if not case.form.minimises_cost and whole[blocks] < 0:
        # With the ring count at its limit, a higher threshold eases pricing more than a higher scale does.
        whole[blocks] -= int(max(master.value - limit - 1e-3, 0) * unit * 0.8 / case.most_rings)
    scale = max(0, ceil(round(master.dual_value(whole.astype(float))) / limit) - 1)
    whole[blocks + 1 :] = np.minimum(whole[blocks + 1 :], scale)
    if round(master.dual_value(whole.astype(float))) <= scale * limit:
        return None
    prices = np.zeros(network.items, np.int64)
    prices[case.leader] = whole[:blocks]
    leaf = {"scale": scale, "ring_price": int(whole[blocks]), "prices": prices.tolist()}
    node_prices = np.zeros(network.nodes, np.int64)
    node_prices[case.watched] = whole[blocks + 1 :]
    cost, fields = case.form.leaf_costs(scale, node_prices)
    # Values are whole, so the half absorbs floating-point error in the bounds of the search.
    return leaf | fields, Duals(whole[:blocks].astype(float), cost, 0.5 - whole[blocks])
