"""The last metres that the robot has driven, which it can retrace without looking."""

from collections import deque
from itertools import islice

from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.settings import MAX_UNDOCK

_PUT_DOWN = 0.2  # m by which a robot at rest is corrected, from which it may have been carried


class RecentWay:
    """One position for each `POSE_JITTER` of the way. Unlike the trail, it keeps its loops."""

    def __init__(self) -> None:
        self._crumbs: deque[PoseEstimate] = deque(maxlen=round(2 * MAX_UNDOCK / POSE_JITTER))
        self.since_put_down = 0  # positions, after the last time that it may have been
        self._latest: PoseEstimate | None = None

    def observe(self, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        latest = self._latest or estimate
        self._latest = estimate
        leap = abs(latest.corrected_like(estimate).position - latest.position)
        if leap > _PUT_DOWN and estimate.at_rest:
            self.since_put_down = 0
        last = self._crumbs[-1].corrected_like(estimate) if self._crumbs else None
        if last is None or abs(estimate.position - last.position) > POSE_JITTER:
            self._crumbs.append(estimate)
            self.since_put_down += 1

    def back_from(self, estimate: PoseEstimate, most: int) -> list[complex]:
        """So many positions, the latest first."""
        crumbs = islice(reversed(self._crumbs), most)
        return [crumb.corrected_like(estimate).position for crumb in crumbs]
