"""No needless move: live traffic stays where it is unless moving it saves money.

The same question with some live traffic kept is quick to solve. So first all of it is kept, which the real solve
must then beat. Afterwards what has moved is put back, in ever smaller groups, wherever that is found to cost no more.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

from sonet.api.outcome import rings_of
from sonet.api.starting import start_from
from sonet.base.amounts import EXACT, exact_sum
from sonet.checker.design import design_of
from sonet.checker.restated import Costing
from sonet.hybrid.methods import run_search
from sonet.model.carriages import carriages_on, moves_in
from sonet.model.design import Design
from sonet.model.labels import labels_for
from sonet.model.options import Options
from sonet.model.question import Question
from sonet.registry import method_of
from sonet.running.board import Board
from sonet.running.deadline import Deadline

# The share of the time for keeping everything, and again for putting back.
_SHARE = 0.15
# From so many demands, the far smaller problem of keeping all gains faster. It then gets this share, and every engine.
_MANY_DEMANDS, _LARGE_SHARE = 1_000, 0.6
# One search has so many steps for each demand that it may move. The first has more, as has a demand's last chance.
_STEPS, _LONG_STEPS = 3_000, 30_000
# Past the time limit, traffic is put back for this long where that needs no search.
_GRACE_SECONDS = 0.5
Opener = Callable[[Question, Deadline, int | None], Board]


def run_sparingly(board: Board, options: Options, open_board: Opener, tick: Callable[[], None]) -> None:
    staying = _Staying(board, options, open_board, tick)
    if options.method in ("auto", "search"):  # any other method is run to see what it finds by itself
        staying.offer_undisturbed()
    if not board.settled:
        with board.deadline.shortened((1 - _SHARE) * board.deadline.limit):
            method_of(options).run(board, options, tick)
    staying.put_back()


class _Staying:
    def __init__(self, board: Board, options: Options, open_board: Opener, tick: Callable[[], None]) -> None:
        self._board, self._options, self._open_board, self._tick = board, options, open_board, tick
        question, self._costing = board.question, Costing(board.question)
        adms = {ring.name: set(ring.nodes) for ring in question.existing if ring.name not in question.retire}
        nodes = set(question.sites[: question.nodes])
        self._may_stay = {
            number
            for number, carriage in enumerate(question.live, 1)
            if (question.hubs or len(carriage.legs) == 1)
            and all(adms.get(leg.ring, set()) & nodes >= {*leg[1:3]} for leg in carriage.legs)
            and all(leg.leaves in question.transit_costs for leg in carriage.legs[:-1])
        }

    def offer_undisturbed(self) -> None:
        """Put on the board a design in which nothing moves, if one is found."""
        board, options = self._board, self._options
        is_large = len(board.question.lots) >= _MANY_DEMANDS and options.iterations is None
        own = self._board_keeping(self._may_stay, (_LARGE_SHARE if is_large else _SHARE) * board.deadline.remaining)
        try:
            if is_large and not own.settled:
                method_of(options).run(own, options, self._tick)
            else:
                self._search(own, _LONG_STEPS)
        finally:  # Ctrl-C keeps the design too
            if design := self._design_of(own):
                board.offer_if_feasible(design, own.found_by or "search")

    def put_back(self) -> None:
        board = self._board
        if board.design is None:
            return
        moved, until = self._moved(board.design), board.deadline.limit + _GRACE_SECONDS
        groups = [sorted(moved)]
        while groups and board.deadline.elapsed < until:
            if not (group := [number for number in groups.pop(0) if number in moved]):
                continue
            seconds = board.deadline.remaining / (1 + len(moved) / 2)
            steps = _STEPS if len(group) > 1 else _LONG_STEPS
            design = self._as_cheap(self._may_stay - moved | {*group}, board.design, seconds, steps)
            if design and len(still := self._moved(design)) < len(moved) and board.exchange(design):
                moved = still
            elif len(group) > 1:
                groups += [group[: len(group) // 2], group[len(group) // 2 :]]

    def _moved(self, design: Design) -> set[int]:
        question = self._board.question
        rings = rings_of(question, design)[0]
        moves = moves_in(question.live, carriages_on(rings, labels_for(question, rings)))
        return {move.live for move in moves} & self._may_stay

    def _as_cheap(self, kept: Collection[int], rival: Design, seconds: float, steps: int) -> Design | None:
        """Return a design in which this live traffic stays, and which costs no more than the board's `rival`."""
        board, whole, own = self._board, self._board.question, self._board_keeping(kept, seconds)
        # Kept traffic pays for no hand-over.
        handed_over = ((leg.leaves, whole.live[at - 1].amount) for at in kept for leg in whole.live[at - 1].legs[:-1])
        fees = exact_sum(EXACT.multiply(whole.transit_costs[hub], amount) for hub, amount in handed_over)
        own.goal = int(EXACT.divide_int(board.scale.cost(board.cost) - fees, own.scale.price_step))
        if not own.settled:
            start_from(own, rings_of(whole, rival)[0])
        self._search(own, steps)
        return self._design_of(own)

    def _board_keeping(self, kept: Collection[int], seconds: float) -> Board:
        return self._open_board(replace(self._board.question, also_kept=frozenset(kept)), Deadline(seconds), None)

    def _search(self, own: Board, steps: int) -> None:
        if not own.settled:
            iterations = steps * (1 + len(own.question.lots) - len(own.question.homes))
            run_search(
                own, Options("search", own.deadline.limit, seed=self._options.seed, iterations=iterations), self._tick
            )

    def _design_of(self, own: Board) -> Design | None:
        """Return its design as one for the whole question, if it meets its goal. Its pauses and failures count too."""
        self._board.deadline.paused_seconds += own.deadline.paused_seconds
        self._board.failures += own.failures
        self._board.tracebacks += own.tracebacks
        if own.design is None or (own.goal is not None and own.cost > own.goal):
            return None
        design = design_of(self._costing, rings_of(own.question, own.design)[0])
        return design if own.question.split else design._replace(share=None)
