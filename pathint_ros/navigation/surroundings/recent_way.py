"""The last metres that the robot has driven, which it can retrace without looking."""

from collections import deque
from itertools import islice

from pathint_ros.core.pose_estimate import POSE_JITTER, PoseEstimate
from pathint_ros.navigation.settings import MAX_UNDOCK


class RecentWay:
    """One position for each `POSE_JITTER` of the way. Unlike the trail, it keeps its loops."""

    def __init__(self) -> None:
        self._crumbs: deque[PoseEstimate] = deque(maxlen=round(2 * MAX_UNDOCK / POSE_JITTER))

    def observe(self, estimate: PoseEstimate) -> None:
        """Take an estimate."""
        last = self._crumbs[-1].corrected_like(estimate) if self._crumbs else None
        if last is None or abs(estimate.position - last.position) > POSE_JITTER:
            self._crumbs.append(estimate)

    def back_from(self, estimate: PoseEstimate, most: int | None = None) -> list[complex]:
        """So many positions, the latest first."""
        crumbs = islice(reversed(self._crumbs), most)
        return [crumb.corrected_like(estimate).position for crumb in crumbs]
