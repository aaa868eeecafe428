"""While a first solve on a map compiles on one core, a child compiles its certificate's checker on another."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from sonet.base.machine import usable_cores
from sonet.compiling.watching import when_compiling
from sonet.running.board import Board


@contextmanager
def precompiling_checker(board: Board) -> Iterator[None]:
    with ExitStack() as children:

        def start() -> None:
            from sonet.running.child import Child

            if board.question.family.has_routes and usable_cores() > 1:
                processes.append(children.enter_context(closing(Child(__name__))).process)

        processes: list[Any] = []
        with when_compiling(start):
            yield
        for process in processes:
            with board.deadline.paused():
                process.wait()


def _search_a_triangle() -> None:
    from sonet.api.posing import pose
    from sonet.checker.outcome import Clock
    from sonet.checker.restated import Restated
    from sonet.checker.searches.ring_search import RingProblem
    from sonet.checker.searches.route_search import RouteSearch
    from sonet.model.instance import Instance

    question = Restated.of(pose(Instance.from_edges([(1, 2, 1), (2, 3, 1)]), capacity=1, fibres="loop"))
    problem = RingProblem(1, 3, 0, [1], [1], [{0, 1}], [1] * 3, [0] * 3, [], 0, {0: 0})
    RouteSearch(question, False, clock := Clock(60)).some_ring_passes(1, problem, clock)


if __name__ == "__main__":
    from sonet.running.guard import leave_signals_to_parent

    leave_signals_to_parent()
    _search_a_triangle()
