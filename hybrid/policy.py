"""How the engines share the time. It goes by their progress alone, and knows none of them by name."""

from dataclasses import dataclass

from sonet.model.result import NO_DESIGN
from sonet.running.board import Board
from sonet.running.engine import Engine, Progress


@dataclass(frozen=True)
class PolicyTuning:
    """An engine's share of the time is its weight over the sum of all the weights."""

    search: float = 6  # the weight of a search
    behind: float = 0.6  # of a search whose best design trails that of another
    lead: float = 0.01  # by this share of the cost
    trial: float = 2.5  # of a prover that cannot tell where it is heading
    promising: float = 10  # of a prover that is heading for a higher bound, at most
    worthwhile: float = 0.2  # the share of the gap that it must expect to close for all of that
    on_course: float = 150  # of the first prover that expects to close the whole gap. Any other is on trial
    floor: float = 0.1  # the least weight
    least_gain: float = 0.04  # smaller gains, as a share of the gap, count only once they add up to this
    # Without a gain, a weight has halved after this share of the time limit, spent by the engine itself.
    patience: float = 0.15
    trial_patience: float = 0.04
    longest_plan: float = 60  # a longer limit than this, in seconds, buys no more patience


TUNING = PolicyTuning()


class Policy:
    """A weight is for the engine's prospects, and fades while the engine gains nothing."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._at_last_gain: dict[Engine, Progress] = {}

    def weights(self, progress: dict[Engine, Progress]) -> dict[Engine, float]:
        leading_cost = min((own.cost for engine, own in progress.items() if not engine.is_prover), default=0)
        weights, is_anyone_on_course = {}, False
        for engine, own in progress.items():
            if not engine.is_prover:
                prospect = self._prospect_of_search(own, leading_cost)
            elif own.heading is not None and own.heading >= self._board.wanted_bound:
                prospect = TUNING.trial if is_anyone_on_course else TUNING.on_course
                is_anyone_on_course = True
            else:
                prospect = self._prospect_of_prover(own)
            weights[engine] = max(prospect * self._freshness(engine, own), TUNING.floor)
        return weights

    def _prospect_of_search(self, own: Progress, leading_cost: int) -> float:
        is_behind = leading_cost * (1 + TUNING.lead) < own.cost < NO_DESIGN
        return TUNING.behind if is_behind else TUNING.search

    def _prospect_of_prover(self, own: Progress) -> float:
        if own.heading is None:
            return TUNING.trial
        rise = own.heading - self._board.certified_bound
        return TUNING.promising * min(rise / (TUNING.worthwhile * self._gap()), 1)

    def _gap(self) -> int:
        """With no design yet the gap has no size, and any rise is worth having."""
        bound, wanted = self._board.certified_bound, self._board.wanted_bound
        return 1 if wanted == NO_DESIGN else max(wanted - bound, 1)

    def _freshness(self, engine: Engine, own: Progress) -> float:
        """Return 1 just after a gain, and a half once the engine has worked as long again without one."""
        last = self._at_last_gain.setdefault(engine, own)
        if last.cost - own.cost + own.bound - last.bound > TUNING.least_gain * self._gap():
            last = self._at_last_gain[engine] = own
        if own.seconds == last.seconds:
            return 1
        share = TUNING.trial_patience if own.heading is None else TUNING.patience
        patience = max(share * min(self._board.deadline.limit, TUNING.longest_plan), last.seconds)
        return patience**2 / (patience**2 + (own.seconds - last.seconds) ** 2)
