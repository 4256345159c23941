"""Keeping the trail in step with the estimate's corrections, and with the keyframes along it.

A correction is not travel, so it must not add a leg to the trail. It bends the part of the trail
that drifted instead. Each corner is tied to the keyframe that it was passed under. The
driven ground is kept in step in the same way.
"""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from pathint_ros.core.geometry import lengths_along
from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.exchange.memory import Place, Track
from pathint_ros.memory.ground.driven_ground import DrivenGround
from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, Moves, moved_with
from pathint_ros.memory.settings import MemorySettings

_NEAR_PLACE = 1.5
_TRIM = 0.15  # m; a smaller correction by a keyframe mends only the last few steps
_NEAR = 2.0  # m from a restored keyframe, within which a corner goes with it


class WayBack:
    """A corner that is tied to a keyframe moves with that keyframe, and only with it."""

    def __init__(self, settings: MemorySettings, estimator: Estimator) -> None:
        self._settings = settings
        self._estimator = estimator
        self._starts = 0
        self.ground = DrivenGround(settings)
        self.start()

    @property
    def points(self) -> list[complex]:
        return self._trail.points

    @property
    def changes(self) -> tuple[int, int, int]:
        """Differs whenever `points` or `ground` do."""
        return self._starts, self._trail.changes, self.ground.changes

    def start(self, points: Iterable[complex] = ()) -> None:
        """Begin anew."""
        self._trail = Trail(self._settings, points)
        self._starts = self._starts + 1
        self._ties: dict[complex, Keyframe] = {}
        self.ground.end_line()
        self._catch_up()

    def extend(self, position: complex, *, at_rest: bool = False, is_placed: bool = True) -> None:
        """A correction is not travel: it is held back, and then bends the trail.

        `is_placed` is false while the robot may not be where the estimate says.
        """
        corrector = self._estimator.corrector
        moved, turned = self._taken
        pending = corrector.moved - moved
        self._trail.extend(position - pending)
        if is_placed:
            commanded = self._estimator.is_commanded
            self.ground.extend(position - pending, commanded=commanded, at_rest=at_rest)
        else:
            self.ground.end_line()
        if abs(pending) > self._settings.trail_tolerance:
            self.correct(position - pending, position, corrector.turned - turned)

    def correct(self, old: complex, new: complex, turn: float = 0.0) -> None:
        """The robot was not at `old` but at `new`: bend what lies past the last keyframe."""
        first = self._last_tied()
        stretch = lengths_along(np.array([*self.points[first:], old]))[-1]
        self.ground.correct(old, new, turn, stretch)
        self._trail.correct(old, new, turn, first)
        self._catch_up()

    def tie_to(self, keyframe: Keyframe) -> None:
        """The estimate now agrees with this keyframe, and so does the trail up to here."""
        corrector = self._estimator.corrector
        moved, turned = self._taken
        if abs(pending := corrector.moved - moved) > _TRIM:
            position = complex(*self._estimator.home_vector.position())
            self.correct(position - pending, position, corrector.turned - turned)
        self._catch_up()
        if self.points[-1] not in self._ties:
            self._ties = {point: self._ties.get(point, keyframe) for point in self.points}

    def tie_to_nearest(self, tree: KeyframeTree) -> None:
        """After a restart."""
        for point in self.points:
            if keyframe := tree.nearest(point, _NEAR):
                self._ties[point] = keyframe

    def lay(self, corners: Iterable[complex], tree: KeyframeTree) -> None:
        """The robot has been carried, and this is its way from home now."""
        self.start()
        for corner in corners:
            self._trail.extend(corner)
        self.tie_to_nearest(tree)

    def follow(self, moves: Moves, tree: KeyframeTree) -> None:
        """These keyframes have been moved."""
        self.ground.move(partial(_with_nearest_keyframe, moves, tree))
        points: list[complex] = []
        ties: dict[complex, Keyframe] = {}
        for point in self.points:
            keyframe: Keyframe | None = self._ties.get(point)
            while keyframe and not len(keyframe.cloud.points) and keyframe.parent:  # it was dropped
                keyframe = keyframe.parent
            if keyframe and points and keyframe in moves:
                point = moved_with(moves[keyframe], Pose(point.real, point.imag, 0.0)).position
            points.append(point)
            ties |= {point: keyframe} if keyframe else {}
        self._ties = ties
        if points != self.points:
            self._trail.move(points)

    def _last_tied(self) -> int:
        return max((i for i, point in enumerate(self.points) if point in self._ties), default=0)

    def _catch_up(self) -> None:
        self._taken = self._estimator.corrector.moved, self._estimator.corrector.turned


def _with_nearest_keyframe(moves: Moves, tree: KeyframeTree, track: Track) -> Track:
    """Each corner goes with the keyframe that was nearest to it, if that one has moved."""
    if not moves:
        return track
    steps = list(moves.values())
    corners = list(track)
    distances = abs(np.array(track)[:, None] - [before.position for before, _ in steps])
    for i in np.flatnonzero(distances.min(axis=1) < _NEAR):
        corner = corners[i]
        nearest = int(distances[i].argmin())
        if all(keyframe in moves for keyframe in tree.near(corner, distances[i, nearest])):
            corners[i] = moved_with(steps[nearest], Pose(corner.real, corner.imag, 0.0)).position
    return tuple(corners)


def follow_keyframes(
    places: Mapping[str, Place], tree: KeyframeTree, moves: Moves
) -> dict[str, Place]:
    """These keyframes have been moved. Each place goes with the one that was nearest to it."""
    moved = dict(places)
    for name, (position, sigma, heading) in places.items():
        near = {keyframe: keyframe.pose for keyframe in tree.near(position, _NEAR_PLACE)}
        near |= {keyframe: before for keyframe, (before, _) in moves.items()}
        distances = {keyframe: abs(pose.position - position) for keyframe, pose in near.items()}
        own = min(distances, key=distances.__getitem__, default=None)
        if own and own in moves and distances[own] < _NEAR_PLACE:
            pose = moved_with(moves[own], Pose(position.real, position.imag, heading or 0.0))
            moved[name] = Place(pose.position, sigma, None if heading is None else pose.yaw)
    return moved
