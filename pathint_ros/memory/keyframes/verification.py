"""Geometric verification: how strongly a scan says that the robot is at a pose, or is not.

The share of a scan that lies on the map says little, since any wall fits any other. So the evidence
is counted in separate surfaces. Those that lie on the map speak for the pose. Those that conflict
with free space, in the scan or in the keyframes, speak against it.
"""

from cmath import rect
from collections.abc import Sequence
from math import inf, log
from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Mask, Points
from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import Keyframe
from pathint_ros.scans.matching.correlation import best_poses
from pathint_ros.scans.matching.icp import KERNEL, LocalMap, Match, Tolerances, align, correspond
from pathint_ros.scans.matching.point_cloud import MAX_POINTS, PointCloud
from pathint_ros.scans.matching.search import CELL, cell_for
from pathint_ros.scans.matching.visibility import FreeSpace

RECOGNISED = 6.0  # surfaces, which a wrong place does not match by chance. A corner has two
EXPECTED = 2.5  # surfaces that are enough where the pose was expected
AS_EXPECTED = 0.25, 0.15  # m and rad within which it is that pose
_ALL_CHOICES = 3e4  # such poses, in a building
_CONFLICT, _UNEXPLAINED = 0.75, 0.3  # what one such surface counts against a pose
_NEW_GROUND = 2.0  # the most that all unexplained ones do
_ON_THE_MAP, _OFF_THE_MAP = 0.4, 0.05  # weights of a point's pair in ICP
_WHOLE = 4.0  # points that make a surface count in full
_FLAT, _LONGEST = 0.15, 3.0  # m off and along a surface, within which two points are on one
_THING = 1.0  # m within which surfaces are of one thing
_FACES = 2.5  # the most of them that count
_CLOSE_BY = 0.5  # m
_WITNESSES = 6  # keyframes nearest to the pose, whose free space is asked


class Observation(NamedTuple):
    """What the scanners show, in the body frame. `returns` are in the order of their beams."""

    cloud: PointCloud
    free: Sequence[FreeSpace]
    returns: Points = np.empty(0, complex)

    def placed(self, pose: Pose) -> 'Observation':
        """In the frame in which its own has this pose."""
        returns = self.returns * rect(1.0, pose.yaw) + pose.position
        return Observation(self.cloud.placed(pose), [e.placed(pose) for e in self.free], returns)

    def sees_past(self, points: Points, margin: float) -> Mask:
        """Which points lie in its free space, by so many metres."""
        return np.asarray(np.any([each.sees_past(points, margin) for each in self.free], axis=0))


class Evidence(NamedTuple):
    """All in surfaces. Those that are `unexplained` are where the keyframes have never looked."""

    matched: float
    conflicting: float
    unexplained: float

    @property
    def score(self) -> float:
        """For a scan that should show little but what the keyframes do."""
        return self.support - min(_UNEXPLAINED * self.unexplained, _NEW_GROUND)

    @property
    def support(self) -> float:
        """For one that may well show new ground."""
        return self.matched - _CONFLICT * self.conflicting

    @property
    def contradicts(self) -> bool:
        """People and moved furniture conflict too, but leave most of the scene as it was."""
        return self.matched < RECOGNISED and _CONFLICT * self.conflicting > 1 + 2 * self.matched


class Candidate(NamedTuple):
    """A pose near a keyframe, and the evidence for it."""

    keyframe: Keyframe
    match: Match
    evidence: Evidence

    @property
    def pose(self) -> Pose:
        return self.match.pose

    @property
    def score(self) -> float:
        return self.evidence.score


class Neighbourhood:
    """Keyframes that agree with each other, as one map. The first is its centre."""

    def __init__(self, keyframes: Sequence[Keyframe]) -> None:
        self.keyframes = keyframes
        # Those nearest to home have precedence, so that drift does not creep in.
        by_depth = sorted(keyframes, key=lambda keyframe: keyframe.depth)
        self.map = LocalMap([keyframe.placed_cloud() for keyframe in by_depth])

    def search(
        self, seen: Observation, guess: Pose, radius: float, turn: float, most: int = 1
    ) -> list[Candidate]:
        """The best few poses within `radius` and `turn` of a guess."""
        cell = cell_for(radius)
        peaks = best_poses(seen.cloud, self.map.cloud, guess, radius, turn, cell)[:most]
        return [self.refine(seen, peak.pose, cell) for peak in peaks]

    def refine(self, seen: Observation, guess: Pose, cell: float = CELL) -> Candidate:
        """By ICP alone, from a guess on a grid."""
        match = align(seen.cloud, self.map, guess, 1.5 * cell)
        return Candidate(self.keyframes[0], match, self.weigh(seen, match.pose))

    def weigh(self, seen: Observation, pose: Pose) -> Evidence:
        """With the robot just at this pose."""
        cloud, free, _ = seen.placed(pose)
        nearest = self.map.nearest(cloud)
        weights = correspond(cloud, nearest, Tolerances.of(seen.cloud), KERNEL).weights
        was_free = _in_any([each.free_space() for each in self._witnesses(pose, free)], cloud)
        new = weights < _OFF_THE_MAP
        gone = _in_any(free, self.map.cloud)
        # What one scan sees past, another may see. What is close by may be whoever put it down.
        points = self.map.cloud.points[gone]
        is_unseen = abs(points[:, None] - cloud.points).min(axis=1, initial=inf) > _FLAT
        gone[gone] = is_unseen & (abs(points - pose.position) > _CLOSE_BY)
        return Evidence(
            matched=_surfaces(cloud, weights > _ON_THE_MAP),
            conflicting=_extent(cloud, new & was_free) + _extent(self.map.cloud, gone),
            unexplained=_extent(cloud, new & ~was_free),
        )

    def _witnesses(self, pose: Pose, free: Sequence[FreeSpace]) -> set[Keyframe]:
        """The few that are nearest to the robot, and the nearest to where each scan was made."""
        keyframes = self.keyframes
        positions = np.array([each.pose.position for each in keyframes])
        nearest = np.argsort(abs(positions - pose.position))[:_WITNESSES].tolist()
        nearest += [int(abs(positions - each.origin.position).argmin()) for each in free]
        return {keyframes[i] for i in nearest}


def evidence_needed(radius: float, turn: float) -> float:
    """To accept a pose that was expected within so many metres and radians.

    The more poses there are to choose from, the better one of them fits by chance.
    """
    choices = max(radius / AS_EXPECTED[0], 1.0) ** 2 * max(turn / AS_EXPECTED[1], 1.0)
    return min(EXPECTED + (RECOGNISED - EXPECTED) * log(choices) / log(_ALL_CHOICES), RECOGNISED)


def _in_any(spaces: Sequence[FreeSpace], cloud: PointCloud) -> Mask:
    return np.asarray(np.any([space.holds(cloud) for space in spaces], axis=0))


def _surface_sizes(cloud: PointCloud, chosen: Mask) -> Array:
    """For each chosen point, how many of them share its surface."""
    points, normals = (part[chosen][:MAX_POINTS] for part in cloud)
    points = (points - points[:1]).astype(np.complex64)
    normals = normals.astype(np.complex64)
    offsets = points[:, None] - points
    between = (normals[:, None] + normals) / 2
    offsets *= between.conj()
    facing_alike = between.real**2 + between.imag**2 > 0.9
    shared = facing_alike & (abs(offsets.real) < _FLAT) & (abs(offsets.imag) < _LONGEST)
    return np.asarray(np.maximum(np.count_nonzero(shared, axis=1), _WHOLE))


def _surfaces(cloud: PointCloud, chosen: Mask) -> float:
    """Those of one small thing count for less: a pillar has many faces, and many twins."""
    shares = 1 / _surface_sizes(cloud, chosen)
    points = cloud.points[chosen][:MAX_POINTS].astype(np.complex64)
    close_by = (abs(points[:, None] - points) < _THING) @ shares
    return float((shares / np.maximum(close_by / _FACES, 1.0)).sum())


def _extent(cloud: PointCloud, chosen: Mask) -> float:
    """In surfaces, where a long one counts by the root of its length: a wall is no chair."""
    return float((1 / np.sqrt((_WHOLE + 1) * _surface_sizes(cloud, chosen))).sum())
