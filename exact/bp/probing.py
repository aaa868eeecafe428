"""Strong branching (Applegate, Bixby, Chvátal and Cook, 1995) on a master's present rings."""

import highspy
import numpy as np

from sonet.exact.bp.master import DUAL, Master, set_options

_INFINITY = highspy.kHighsInf
# A few steps tell enough, and too few to repay steepest-edge weights.
_OPTIONS = {
    "simplex_strategy": DUAL,
    "simplex_iteration_limit": 16,
    "simplex_dual_edge_weight_strategy": 1,
    "time_limit": _INFINITY,
}


def gains_from_rounding(master: Master, places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[side, count]: how far each branch would raise the master if no ring were added. It leaves the LP changed."""
    case, solver, first = master.case, master.solver, len(master.lower)
    weighting, subject = np.divmod(places, case.least.shape[1])
    subjects = case.subjects_of(master.rings, case.resources_of(master.rings.holds))
    entries = case.form.counts.weights[weighting][:, master.rings.tariff] * subjects[:, subject].T
    (row, column), free = entries.nonzero(), np.full(len(places), _INFINITY)
    starts, columns = row.searchsorted(np.arange(len(places))), master.slacks + column
    solver.addRows(
        len(places), -free, free, len(row), starts.astype(np.int32), columns.astype(np.int32), entries[row, column]
    )
    set_options(solver, _OPTIONS)
    gains, basis = np.full((2, len(places)), np.inf), solver.getBasis()
    for at, value in enumerate(values.tolist()):
        for side, limits in enumerate(((-_INFINITY, value // 1), (value // 1 + 1, _INFINITY))):
            solver.changeRowBounds(first + at, *limits)
            solver.setBasis(basis)
            solver.run()
            if solver.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
                gains[side, at] = max(solver.getObjectiveValue() - master.value, 0)
        solver.changeRowBounds(first + at, -_INFINITY, _INFINITY)
    return gains
