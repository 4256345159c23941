"""Putting the integrator's reports together again, from the three topics that carry their parts.

A status is sent with each estimate, under its stamp, and names the edition of the memory that goes
with them. An estimate is held until both have come, so that it is never used with the trail or the
places of another correction.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from pathint_ros.core.estimate import Correction, Estimate, Localization
from pathint_ros.exchange.memory import Memory
from pathint_ros.exchange.status import Report, Status

_PATIENCE = 20  # estimates with no status, after which they are taken to come from elsewhere
_KEPT = 100  # statuses, and estimates that wait


class Pairing:
    """Give it what has come, and then `take` what is whole."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, str, Estimate]] = deque(maxlen=_KEPT)
        self._statuses: dict[str, Status] = {}  # by stamp
        self._memories: dict[str, Memory] = {}  # by edition
        self._latest = Report(None, Status(), None)
        self._unanswered = 0  # estimates since one last had a status
        self._news: Status | None = None  # that came with no estimate

    def add_estimate(self, arrival: float, stamp: str, estimate: Estimate) -> None:
        self._waiting.append((arrival, stamp, estimate))
        self._unanswered += 1

    def add_status(self, stamp: str, status: Status) -> None:
        """`stamp` is empty if no estimate was sent with it."""
        self._latest = self._latest._replace(status=status)
        if stamp:
            _remember(self._statuses, stamp, status, _KEPT)
        else:
            self._news = status

    def add_memory(self, memory: Memory) -> None:
        self._latest = self._latest._replace(memory=memory)
        _remember(self._memories, memory.edition, memory, 2)

    def take(self, now: float, has_integrator: Callable[[], bool]) -> list[tuple[float, Report]]:
        """Each report that is now whole, after the arrival of its estimate."""
        reports = []
        used = 0
        for count, (arrival, stamp, estimate) in enumerate(self._waiting, 1):
            if status := self._statuses.get(stamp):
                self._unanswered = 0
                reports.append(
                    (arrival, _report(estimate, status, self._memories.get(status.edition)))
                )
                used = count if status.edition in self._memories else used
        while reports and reports[-1][1].memory is None:
            reports.pop()
        if self._waiting and not used and (self._unanswered > _PATIENCE or not has_integrator()):
            status = self._latest.status._replace(correction=Correction())
            reports = [
                (at, _report(each, status, self._latest.memory)) for at, _, each in self._waiting
            ]
            used = len(reports)
        for _ in range(used):
            self._waiting.popleft()
        if self._news and not (reports or self._waiting):
            reports.append((now, Report(None, self._news, None)))
        self._news = None
        return reports


def _report(estimate: Estimate, status: Status, memory: Memory | None) -> Report:
    """An estimate that is marked as unknown is lost, whatever else is said of it."""
    localization = Localization.LOST if estimate.lost else status.localization
    estimate = estimate._replace(localization=localization, correction=status.correction)
    return Report(estimate, status, memory)


def _remember(kept: dict[str, Any], key: str, value: object, most: int) -> None:
    kept[key] = value
    if len(kept) > most:
        del kept[next(iter(kept))]
