"""Scans to the views: it picks one a window, and finds where the robot was when it was made."""

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING

from pathint_ros.estimation.anchoring import Anchoring
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import Ruling
from pathint_ros.memory.views.outline import outline
from pathint_ros.memory.views.tree import Move, View, ViewTree
from pathint_ros.sensors.samples import Pose, Scan
from pathint_ros.sensors.scanner import ScanMounting, Scanner, returns, undo_smear
from pathint_ros.sensors.series import Series

if TYPE_CHECKING:
    from pathint_ros.memory.views.tracker import Matched, Tracker

_LATEST = 3.0  # s after which a scan is too old to use
_RATE_SPAN = 0.1  # s over which the robot's speed at a scan is measured


class Lookout:
    """`on_view` is called with the anchor each time that the estimate is tied to the views."""

    def __init__(
        self,
        estimator: Estimator,
        mounting: ScanMounting,
        on_view: Callable[[View], None],
        on_move: Callable[[dict[View, Move]], None],
    ) -> None:
        self._estimator, self._mounting = estimator, mounting
        self._on_view, self._on_move = on_view, on_move
        self._scanner = Scanner(estimator.timeline, estimator.health)
        self._tracker: Tracker | None = None
        self.tree = ViewTree()
        self.matched: Matched | None = None  # the last scan that was
        self.matched_at = -inf

    def receive(self, scan: Scan) -> None:
        """Take one scan."""
        if self._estimator.on_window is None:
            self._estimator.track, self._estimator.on_window = Series(), self._look
        self._scanner.receive(scan)

    def mount(self, mounting: ScanMounting) -> None:
        """The scanner turns out to be elsewhere, so what it saw since start-up was misplaced."""
        if mounting != self._mounting:
            self._mounting = mounting
            self._estimator.corrector.voter.scanner.remounted()
            if self._tracker:
                self.start(ViewTree())

    def start(self, tree: ViewTree) -> None:
        """Go on with these views instead."""
        self.tree, self._tracker = tree, None
        self._estimator.corrector.let_go()

    def let_go(self) -> None:
        """The position has been set from outside."""
        if self._tracker:
            self._tracker.let_go()

    def _look(self, window: Window, now: float) -> None:
        from pathint_ros.memory.views.tracker import Odometry, Tracker  # loads SciPy

        estimator, track = self._estimator, self._estimator.track
        corrector, sweep = estimator.corrector, self._scanner.latest(now, still=window.still)
        if track is None or not track.rows:
            return
        track.at(now - _LATEST - window.duration)
        if now - self.matched_at > _LATEST:
            corrector.voter.scanner.lose_sight()
        if corrector.ruling & Ruling.SCANNER_OUT:
            if self.tree.views:
                self.start(ViewTree())
            return
        found = sweep and returns(sweep.scan, self._mounting)
        if not (sweep and found and sweep.end > now - _LATEST - window.duration):
            return
        if sweep.end < track.start and not window.still:
            return
        times = sweep.start, sweep.end - _RATE_SPAN, sweep.end, now
        first, just_before, last, present = (Pose(*track.peek(time)[1:4]) for time in times)
        points = undo_smear(found, len(sweep.scan.ranges), first.inverse().then(last))
        lately = just_before.inverse().then(last)
        odometry = Odometry(
            last,
            track.peek(sweep.end)[4],
            lately.yaw / _RATE_SPAN,
            abs(lately.position) / _RATE_SPAN,
        )
        since = last.inverse().then(present)
        here = Anchoring(corrector, estimator.home_vector, window, since, now - sweep.end)
        tracker = self._tracker = self._tracker or Tracker(
            self.tree, estimator.settings.compass_noise, self._on_move
        )
        scan, anchor = outline(points, complex(*self._mounting[:2])), tracker.anchor
        if matched := tracker.see(scan, here, odometry, proven=corrector.voter.scanner.proven):
            self.matched, self.matched_at = matched, now
        if tracker.anchor and (matched or tracker.anchor is not anchor):
            self._on_view(tracker.anchor)
