"""Recognising old views, when the robot comes back to them by another way."""

from typing import NamedTuple

import numpy as np

from pathint_ros.estimation.anchoring import Anchoring
from pathint_ros.memory.views.alignment import Alignment, Array, Target
from pathint_ros.memory.views.matching import Expectation, find
from pathint_ros.memory.views.outline import Outline
from pathint_ros.memory.views.tree import View, ViewTree, drift_between
from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.samples import Pose

_REACH, _REACH_SIGMAS = 3.0, 2.0  # m, and sigmas of the estimate more, within which views are tried
_MOST_DRIFT = 0.1  # of the way since a view, which keeps those just behind from being tried
_HOMEWARD = 0.05  # m nearer that a view counts, for each metre that it is nearer to home
_LEAST_POINTS, _LEAST_SHARE = 35, 0.45  # of the scan that must lie on them
_DRIFT, _DRIFT_TURN = (
    0.004,
    0.0006,
)  # m and rad for each metre between two views, that is not stated
_SLACK, _SLACK_TURN = 0.15, 0.04  # m and rad
_SET_DOWN = 0.7  # m, where a dock, a person or a restart has said where the robot is
_SMALL, _SMALL_TURN = 0.2, 0.04  # m and rad; a larger correction needs a second scan to bear it out
_PLAIN = 0.75  # share of a scan from which it needs none
_ELSEWHERE = 0.3  # m or rad from one try to the next, so that the two scans differ
_PATIENCE = 4  # tries for which views that did not fit make way for others


class Revisit(NamedTuple):
    """An old view, the match near it, and the covariance of the drift from the anchor to it."""

    view: View
    match: Alignment
    between: Array


class Revisits:
    """Tries the likeliest old views each time that the robot has moved on a little."""

    def __init__(self, tree: ViewTree) -> None:
        self._tree = tree
        self._tried_at: Pose | None = None
        self._tries = 0
        self._failed: dict[int, int] = {}  # the try at which each slot last did
        self._proposed: Pose | None = None  # a correction, as a motion of the whole frame

    def look(
        self,
        scan: Outline,
        here: Anchoring,
        anchor: View | None,
        in_hand: list[View],
        odometry: Pose,
        *,
        lost: bool,
    ) -> Revisit | None:
        """Among views nearer to home than the anchor, or among any if those in hand do not fit."""
        moved = self._tried_at.inverse().then(odometry) if self._tried_at else None
        if moved and max(abs(moved.position), abs(moved.yaw)) < _ELSEWHERE:
            return None
        pose, view = here.pose, self._choose(here, anchor, in_hand, lost=lost)
        if view is None:
            return None
        self._tried_at, self._tries = odometry, self._tries + 1
        between, length = drift_between(anchor, view, pose.position)
        between += np.diag((np.array((_DRIFT, _DRIFT, _DRIFT_TURN)) * length) ** 2)
        group = self._tree.group(view)
        older = [member for member in group if member not in in_hand]
        target = Target([member.outline.placed(member.pose) for member in older])
        expected = Expectation(
            pose, here.drift() + between, _SLACK if anchor else _SET_DOWN, _SLACK_TURN
        )
        match = find(scan, target, expected, max(_LEAST_POINTS, _LEAST_SHARE * len(scan.points)))
        if match is None or len(match.directions) < 3:
            self._failed.update((member.slot, self._tries) for member in group)
            return None
        proposed, self._proposed = self._proposed, match.pose.then(pose.inverse())
        borne_out = proposed and _agree(proposed.then(pose), match.pose)
        if not (borne_out or match.share > _PLAIN or _agree(pose, match.pose)):
            return None
        self._proposed = None
        # The match has been believed, so the drift was at least as large as it shows.
        off = match.pose.x - pose.x, match.pose.y - pose.y, wrap(match.pose.yaw - pose.yaw)
        return Revisit(view, match, between + np.diag(np.square(off)))

    def _choose(
        self, here: Anchoring, anchor: View | None, in_hand: list[View], *, lost: bool
    ) -> View | None:
        position, held = here.pose.position, set(in_hand)
        sigma = np.sqrt(np.trace(here.covariance()[:2, :2]))
        depth = anchor.depth if anchor else np.inf
        doubt = _REACH_SIGMAS * (sigma + _DRIFT * (anchor.depth if anchor else 0.0))
        views = [
            view
            for view in self._tree.near(position, _REACH + doubt)
            if (lost or view.depth < depth)
            and view not in held
            and abs(view.pose.position - position) < _REACH + _MOST_DRIFT * abs(depth - view.depth)
        ]

        def rank(view: View) -> tuple[bool, float]:
            failed = self._tries - self._failed.get(view.slot, -_PATIENCE) < _PATIENCE
            return failed, abs(view.pose.position - position) + _HOMEWARD * view.depth

        return min(views, key=rank, default=None)


def _agree(a: Pose, b: Pose) -> bool:
    return abs(a.position - b.position) < _SMALL and abs(wrap(a.yaw - b.yaw)) < _SMALL_TURN
