"""CP-SAT and the MIP solvers as engines."""

from contextlib import ExitStack
from typing import Any

from sonet.exact.assignment.model import Known, variable_count
from sonet.exact.assignment.process import solver_process
from sonet.model.options import Options
from sonet.problems.counting import ring_caps
from sonet.problems.fibre import at_a_node
from sonet.problems.idp import least_adms
from sonet.running.board import Board, Task
from sonet.running.engine import Engine

# On a larger model, CP-SAT only takes time from search.
_MOST_VARIABLES = 3_000


class StandInSolver(Engine):
    """CP-SAT on one thread, for where none of our exact engines is at work. Its bounds have no certificate."""

    name = "cpsat"

    @classmethod
    def applies(cls, board: Board) -> bool:
        return variable_count(board.network, board.cost) <= _MOST_VARIABLES

    def task(self, thread: int) -> Task:
        board = self.board
        with solver_process(self.name) as process:
            yield from process.solve(board, self.options, 1, Known(board.cost, board.certified_bound), takes_turns=True)


class LoneSolver(Engine):
    """The solver that the options name, on every thread. Starting and ending its process are off the clock."""

    def __init__(self, board: Board, options: Options) -> None:
        super().__init__(board, options)
        self.name = "cpsat" if options.method == "cpsat" else options.mip_solver or "highs"
        hands_over = options.start is not None and options.hand_over is not False
        self._known = Known(board.cost, board.certified_bound) if hands_over else Known()
        if options.start is not None:
            board.handed_over = self._handed_over()
        with board.deadline.loading(), ExitStack() as ending:
            self._process = ending.enter_context(solver_process(self.name))
            self._process.wait_until_loaded()
            self._ending = ending.pop_all()

    def task(self, thread: int) -> Task:
        return self._process.solve(self.board, self.options, self.options.threads, self._known)

    def close(self) -> None:
        with self.board.deadline.paused():
            self._ending.close()

    def _handed_over(self) -> dict[str, Any]:
        board, network, known = self.board, self.board.network, self._known
        said: dict[str, Any] = {} if board.design is None else {"design": board.scale.cost(board.cost)}
        if known != Known():
            said |= {"lower_bound": board.scale.cost(known.bound), "ring_cap": sum(ring_caps(network, known.cost))}
            if not network.places_nodes and not network.has_hubs:
                said["least_adms"] = int(least_adms(at_a_node(network) if network.fibres else network).sum())
        return said
