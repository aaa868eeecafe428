"""Whether a method is still closing the gap."""

from sonet.hybrid.scheduler import ScheduledTask

_LEAST_RECENCY, _LEAST_PATIENCE_SECONDS = 0.02, 1e-3


class Gains:
    """Counts the seconds that a method's own jobs have run, so that waiting for a turn is not held against it."""

    def __init__(self) -> None:
        self.jobs: list[ScheduledTask] = []
        self._mark: float | None = None
        self._gained_at = 0.0

    @property
    def is_at_work(self) -> bool:
        return any(not job.done for job in self.jobs)

    @property
    def seconds(self) -> float:
        return sum(job.seconds for job in self.jobs)

    def recency(self, mark: float, patience: float) -> float:
        """1 just after `mark` has risen. It has halved once the method has gone as long again without a gain.

        That takes at least `patience` seconds.
        """
        seconds = self.seconds
        if self._mark is None or mark > self._mark:
            self._mark, self._gained_at = mark, seconds
        wait = (seconds - self._gained_at) / max(patience, self._gained_at, _LEAST_PATIENCE_SECONDS)
        return max(1 / (1 + wait**2), _LEAST_RECENCY)
