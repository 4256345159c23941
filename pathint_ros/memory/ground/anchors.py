"""Where remembered things lie: each is stored relative to what anchors it.

A thing is first anchored to the point of the path where it was made. A correction says that the
path has drifted, so it bends the path, and the things go with it. Once a keyframe has been matched
they are fixed to that instead, and then move with it alone. Likewise with an outside frame, once
its fixes are believed. At a known spot they settle for good.
"""

from copy import copy
from math import inf
from typing import Protocol
from weakref import WeakKeyDictionary

import numpy as np

from pathint_ros.core.pose import ORIGIN, Pose

_BESIDE = 2.0  # m of the path


class Carrier(Protocol):
    """A keyframe, or an outside frame."""

    @property
    def basis(self) -> Pose:
        """The same object for as long as it has not moved."""

    def place(self, pose: Pose) -> Pose:
        """From its own frame to the frame `home`."""

    def distance_to(self, position: complex) -> float:
        """From where it is known best."""


class Anchor:
    """A pose on the ground."""

    __slots__ = '__weakref__', '_basis', '_carrier', '_offset', '_position', '_yaw'

    def __init__(self, pose: Pose, carrier: Carrier | None = None) -> None:
        self._position = pose.position
        self._yaw = pose.yaw
        self._carrier: Carrier | None = None
        self._offset = pose  # in the carrier's frame
        self._basis: Pose | None = None  # the carrier's, when that last placed it
        if carrier:
            self.fix_to(carrier)

    @property
    def pose(self) -> Pose:
        """In the frame `home`."""
        return Pose.at(self.position, self._yaw)

    @property
    def position(self) -> complex:
        """Thousands are read after each bend, so only those whose carrier has moved are placed."""
        if self._carrier and self._carrier.basis is not self._basis:
            self._basis = self._carrier.basis
            x, y, self._yaw = self._carrier.place(self._offset)
            self._position = complex(x, y)
        return self._position

    @property
    def has_carrier(self) -> bool:
        return self._carrier is not None

    def fix_to(self, carrier: Carrier | None) -> None:
        """It stays where it is, and from now on moves with that carrier."""
        pose = self.pose
        self._carrier = carrier
        if carrier:
            self._offset = carrier.place(ORIGIN).inverse().then(pose)
            self._basis = carrier.basis

    def go_with_path(self, position: complex, turn: float) -> None:
        """Its point of the path has been bent to there."""
        self._position = position
        self._yaw += turn


class RecentPath:
    """The stretch that the robot has driven since its position was last known.

    It is made of the anchors on it, for as long as anything uses them. `stride` is the least motion
    that counts as travel.
    """

    def __init__(self, stride: float, start: complex) -> None:
        self._stride = stride
        self._along: WeakKeyDictionary[Anchor, float] = WeakKeyDictionary()  # in their order
        self._carrier: Carrier | None = None
        self._start = Anchor(Pose.at(start))
        self._tip = start
        self._length = 0.0

    @property
    def length(self) -> float:
        return self._length

    def extend(self, position: complex) -> None:
        """Take the robot's position."""
        if (stride := abs(position - self._tip)) >= self._stride:
            self._length += stride
            self._tip = position

    def mark(self, position: complex, heading: float = 0.0) -> Anchor:
        """A new anchor, at its end."""
        self.extend(position)
        anchor = Anchor(Pose.at(position, heading))
        self._along[anchor] = self._length
        return anchor

    def bend(self, old: complex, new: complex, turn: float) -> None:
        """Its end was not at `old` but at `new`, and turned by `turn`.

        A steady drift that makes both errors began a few times their ratio back. What that leaves
        over is shared out along the same stretch.
        """
        self.extend(old)
        loose = dict(self._along.items())
        points = np.array([self._start.position, *(anchor.position for anchor in loose), old])
        back = self._length - np.array([0.0, *loose.values(), self._length])
        stretch = min(3 * abs((new - old) / turn) if turn else inf, self._length)
        shares = (1 - back / (stretch or self._stride)).clip(0.0, 1.0)
        turns = turn * (shares[1:] + shares[:-1]) / 2
        points[1:] = points[0] + np.cumsum(np.diff(points) * np.exp(1j * turns))
        points += (new - points[-1]) * shares
        for anchor, point, share in zip(
            loose, points[1:].tolist(), shares[1:].tolist(), strict=False
        ):
            anchor.go_with_path(point, turn * share)
        self._tip = new

    def begin_at(self, anchor: Anchor) -> None:
        """The robot is back at that anchor, so only the way since then can have drifted."""
        if (begins := self._along.get(anchor)) is not None:
            later = {each: along - begins for each, along in self._along.items() if along > begins}
            self._along = WeakKeyDictionary(later)
            self._start = anchor
            self._length -= begins

    def split_off(self) -> 'RecentPath | None':
        """Hand the stretch over, to be bent later, if it began at home or at a known spot."""
        if self._carrier:
            return None
        earlier = copy(self)
        self._along = WeakKeyDictionary()
        return earlier

    def settle(self, position: complex, carrier: Carrier | None = None) -> None:
        """The robot is known to be here, by that carrier or else by a known spot.

        Each anchor is fixed to the nearer of that carrier and the one before. If the stretch began
        at a known spot, those that are nearer to that stay as they are.
        """
        for anchor, along in self._along.items() if carrier else ():
            if self._carrier or along >= min(self._length / 2, self._length - _BESIDE):
                anchor.fix_to(_nearer(self._carrier, carrier, anchor.position))
        self._along.clear()
        self._carrier = carrier
        self._start = Anchor(Pose.at(position), carrier)
        self._tip = position
        self._length = 0.0


def _nearer(a: Carrier | None, b: Carrier | None, position: complex) -> Carrier | None:
    return min(filter(None, (b, a)), key=lambda each: each.distance_to(position))
