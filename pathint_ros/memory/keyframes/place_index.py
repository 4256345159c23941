"""The place-recognition index: which keyframes look like a scan, with no first guess.

A scan goes in, and guesses at the robot's pose come out, the likeliest first. They are rough, and
most are wrong, so each must be verified. The index is made from the keyframes, and is not saved.
"""

from collections.abc import Iterable, Sequence
from math import pi
from typing import NamedTuple

import numpy as np

from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import MAX_KEYFRAMES, Keyframe, KeyframeTree
from pathint_ros.model.conversions import wrap
from pathint_ros.scans.matching import scan_context
from pathint_ros.scans.matching.point_cloud import PointCloud

BATCH = 250  # keyframes that are compared in about 10 ms
GUESS_ERROR = 0.7, 0.25  # m and rad by which a right guess may be off
_REACH, _SPACING = 2.0, 0.4  # m from the robot, and m apart, of the viewpoints of a query


class Guess(NamedTuple):
    """The robot's pose, if it is near this keyframe."""

    likeness: float
    keyframe: Keyframe
    pose: Pose


class Query:
    """A cloud in the body frame, as it would look from each spot about the `stations`."""

    def __init__(self, cloud: PointCloud, stations: Sequence[complex] = (0j,)) -> None:
        centres = np.array(stations)
        half = int((abs(centres).max() + _REACH) / _SPACING)
        steps = np.arange(-half, half + 1) * _SPACING
        grid = (steps[:, None] + 1j * steps).ravel()
        self.viewpoints = grid[abs(grid[:, None] - centres).min(axis=1) <= _REACH]
        self.descriptors = scan_context.describe_from(cloud, self.viewpoints)


class PlaceIndex:
    """A descriptor for each keyframe of a tree. Each is made when it is first needed."""

    def __init__(self, tree: KeyframeTree) -> None:
        self.tree = tree
        self._descriptors = np.zeros((MAX_KEYFRAMES, *scan_context.SHAPE), np.complex64)
        self._made_from: dict[int, PointCloud] = {}

    def _describe(self, keyframes: Sequence[Keyframe]) -> None:
        """Describe those that are new, or have changed."""
        stale = [each for each in keyframes if self._made_from.get(each.slot) is not each.cloud]
        for start in range(0, len(stale), BATCH):
            batch = {each.slot: each.cloud for each in stale[start : start + BATCH]}
            self._descriptors[[*batch]] = scan_context.describe_all([*batch.values()])
            self._made_from |= batch

    def guesses(
        self, query: Query, keyframes: Sequence[Keyframe], heading: float = 0.0, turn: float = pi
    ) -> list[Guess]:
        """One for each of these keyframes, with the robot within `turn` of that `heading`."""
        self._describe(keyframes)
        stored = self._descriptors[[keyframe.slot for keyframe in keyframes]]
        turns = np.array([[each.pose.yaw - heading] for each in keyframes]) - scan_context.HEADINGS
        allowed = np.cos(turns) >= np.cos(min(turn, pi))
        scores, viewpoints, headings = scan_context.compare(query.descriptors, stored, allowed)
        rows = scores.tolist(), query.viewpoints[viewpoints].tolist(), headings.tolist()
        return [
            Guess(score, keyframe, keyframe.pose.then(Pose.at(spot, yaw).inverse()))
            for keyframe, score, spot, yaw in zip(keyframes, *rows, strict=True)
        ]


def likeliest(guesses: Iterable[Guess], count: int) -> list[Guess]:
    """The best so many that differ from each other (non-maximum suppression)."""
    kept: list[Guess] = []
    for guess in sorted(guesses, key=lambda guess: -guess.likeness):
        if not any(are_near(guess.pose, other.pose, *GUESS_ERROR) for other in kept):
            kept.append(guess)
        if len(kept) == count:
            break
    return kept


def are_near(a: Pose, b: Pose, distance: float, turn: float) -> bool:
    """Whether two poses are within so many metres and radians."""
    return abs(a.position - b.position) < distance and abs(wrap(a.yaw - b.yaw)) < turn
