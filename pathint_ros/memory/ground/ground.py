"""The trail, the places and the driven ground, kept in step with the estimate.

A correction is not travel, so it must not add a leg to the trail. It is held back until it is worth
applying, and then bends the path that all three are anchored to.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.fix import Datum
from pathint_ros.core.pose import JITTER, ORIGIN, Pose
from pathint_ros.errors import UsageError
from pathint_ros.estimation.corrector import Corrector
from pathint_ros.exchange.memory import MAX_PLACES, Memory, Place
from pathint_ros.exchange.names import HOME
from pathint_ros.memory.ground.anchors import Anchor, Carrier, RecentPath
from pathint_ros.memory.ground.carried_frame import CarriedFrame
from pathint_ros.memory.ground.driven_ground import DrivenGround
from pathint_ros.memory.ground.trail import Trail
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.settings import MemorySettings

_TRIM = 0.15  # m; a smaller correction by a keyframe mends only the last few steps
_NEAR = 2.0  # m from a restored keyframe, within which a thing goes with it
_DRIFT = 0.02  # of its distance from home, by which dead reckoning would misplace a thing
_SHORT_PATH = 250.0  # m
_SLACK = 0.002  # m of corrections that may be held back, for each metre of a path beyond that


class _NamedSpot(NamedTuple):
    anchor: Anchor
    sigma: float
    has_heading: bool
    has_view: bool


class Ground:
    """For one home. It starts from what is remembered, which it fixes to what is near."""

    def __init__(
        self, settings: MemorySettings, corrector: Corrector, tree: KeyframeTree, memory: Memory
    ) -> None:
        self._settings = settings
        self._corrector = corrector
        self._tree = tree
        self._origin = memory.origin
        self._revision = memory.revision
        self._position = corrector.pose.position  # less the corrections that are held back
        self._applied = corrector.correction
        self._tolerance = settings.trail_tolerance  # m of them that may be
        self._has_lagged = False  # more than that has been, since it last stood or was steered
        self._bends = tree.bends
        self._path = RecentPath(settings.trail_tolerance, self._position)
        self._home_sigma = corrector.home_sigma(Datum.GLOBE)
        self._frames: dict[int, CarriedFrame] = {}  # by the number of each one's tie
        spots = [Pose.at(each.position, each.heading or 0.0) for each in memory.places.values()]
        corners = [Pose.at(point) for line in (memory.trail[1:], *memory.driven) for point in line]
        anchors = self._anchors_at([*corners, *spots])
        self._trail = self._trail_through(islice(anchors, len(memory.trail[1:])))
        lines = ([*islice(anchors, len(track))] for track in memory.driven)
        self._driven = DrivenGround(settings, lines, self._path.mark)
        self._places = {
            name: _NamedSpot(next(anchors), sigma, heading is not None, name not in memory.viewless)
            for name, (_, sigma, heading) in memory.places.items()
        }
        self._memory = memory
        self._changes: object = None  # of the trail and the driven ground, in that memory
        self._publish()

    @property
    def memory(self) -> Memory:
        """The same object for as long as nothing changes."""
        if self._bends != self._tree.bends:
            self._publish()
        changes = self._trail.changes, self._driven.changes
        if changes != self._changes:
            self._changes = changes
            trail = tuple(self._trail.points)
            self._memory = self._memory._replace(trail=trail, driven=self._driven.tracks)
        return self._memory

    def follow(self, estimate: Estimate, *, commanded: bool) -> None:
        """Take the latest estimate. `commanded` says that the navigator is driving."""
        if self._bends != self._tree.bends:
            self._publish()
        self._position = position = estimate.position - self._held_back
        self._trail.extend(position)
        if self._corrector.monitor.is_placed:
            self._driven.extend(position, estimate, commanded=commanded)
        else:
            self._driven.end_line()
        self._path.extend(position)
        # A long path is slow to bend, and no one steers by it while the robot is driven by hand.
        if not commanded and abs(estimate.speed) > JITTER:
            self._bend(max(self._tolerance, _SLACK * (self._path.length - _SHORT_PATH)))
            self._has_lagged |= abs(self._held_back) > self._tolerance
        elif self._has_lagged:  # so a route that was chosen meanwhile must be chosen again
            self._has_lagged = False
            self._bend(0.0)
            self._revision += 1
            self._publish()
        else:
            self._bend(self._tolerance)

    def remember(self, name: str, estimate: Estimate, *, has_view: bool) -> None:
        """Give this spot a name, or move that name here."""
        _check_is_not_home(name)
        if name not in self._places and len(self._places) >= MAX_PLACES:
            raise UsageError(f'there are already {MAX_PLACES} places: forget one of them')
        self._position = estimate.position - self._held_back
        self._bend(0.0)
        anchor = self._path.mark(estimate.position, estimate.heading)
        self._places[name] = _NamedSpot(anchor, estimate.sigma, True, has_view)
        self._publish()

    def forget(self, name: str) -> None:
        """One of the places."""
        _check_is_not_home(name)
        del self._places[name]
        self._publish()

    def rename(self, old: str, new: str) -> None:
        """Likewise. It keeps its anchor and its view."""
        _check_is_not_home(old)
        _check_is_not_home(new)
        if new != old and new in self._places:
            raise UsageError(f'{new!r} is taken: use another name, or forget that place first')
        self._places[new] = self._places.pop(old)
        self._publish()

    def tie_to(self, carrier: Carrier | None) -> None:
        """The estimate now agrees with this, or with home, and so does the path up to here."""
        self._position = self._corrector.pose.position - self._held_back
        self._bend(_TRIM)
        self._settle(carrier)

    def tie_to_frame(self, datum: Datum, sigma: float) -> None:
        """The same for an outside frame. A correction well within its error can wait."""
        frame = self._frame_of(datum)
        self._tolerance = max(self._settings.trail_tolerance, sigma / 3)
        self._position = self._corrector.pose.position - self._held_back
        self._bend(self._tolerance)
        frame.hold(self._position, self._path.split_off())
        self._path.settle(self._position, frame)

    def follow_frames(self) -> None:
        """More has been learned of where they lie."""
        ties = {tie.number: tie for tie in self._corrector.ties.values()}
        self._frames = {number: self._frames[number] for number in self._frames.keys() & ties}
        moved = [frame.follow(ties[n], self._tolerance) for n, frame in self._frames.items()]
        if any(moved):
            self._publish()

    def back_at(self, name: str) -> None:
        """The estimate has been set to home or to that place. Bend the trail to meet it."""
        if name in self._places:
            self._path.begin_at(self._places[name].anchor)
        self._bend(0.0)
        self._driven.end_line()
        corners = self._trail.corners[1:] if name != HOME else []
        fixed = max((i + 1 for i, corner in enumerate(corners) if corner.has_carrier), default=0)
        self._path.settle(self._trail.points[fixed])
        corners[fixed:] = [self._path.mark(corner.position) for corner in corners[fixed:]]
        if name != HOME:
            corners.append(self._path.mark(self._position))
            self._path.bend(self._position, self._corrector.pose.position, 0.0)
        self._begin_anew(self._trail_through(corners))

    def lay_trail(self, points: Iterable[complex]) -> None:
        """The robot has been carried, and this is its way from home now."""
        self._driven.end_line()
        trail = Trail(self._settings)
        for point in points:
            trail.extend(point)
        self._begin_anew(self._trail_through(self._anchors_at([*map(Pose.at, trail.points[1:])])))

    def lay_trail_to(self, position: complex) -> None:
        """The same, by the old trail as far as that comes nearest, and then straight."""
        trail = self.memory.trail
        nearest = min(range(len(trail)), key=lambda i: abs(trail[i] - position))
        self.lay_trail(trail[: nearest + 1])

    @property
    def _held_back(self) -> complex:
        return self._corrector.correction.drift - self._applied.drift

    def _anchors_at(self, poses: Sequence[Pose]) -> Iterator[Anchor]:
        nearest = self._tree.nearest_to_each([pose.position for pose in poses], _NEAR)
        for pose, keyframe in zip(poses, nearest, strict=True):
            yield Anchor(pose, keyframe or self._globe_at(pose.position))

    def _globe_at(self, position: complex) -> CarriedFrame | None:
        """If that places a thing there better than home does."""
        globe = self._corrector.ties.get(Datum.GLOBE)
        if not (globe and globe.has_north and _DRIFT * abs(position) > self._home_sigma):
            return None
        frame = self._frame_of(Datum.GLOBE)
        frame.hold(position)
        return frame

    def _frame_of(self, datum: Datum) -> CarriedFrame:
        tie = self._corrector.ties[datum]
        return self._frames.setdefault(tie.number, CarriedFrame(tie))

    def _trail_through(self, corners: Iterable[Anchor]) -> Trail:
        return Trail(self._settings, [Anchor(ORIGIN), *corners], self._path.mark)

    def _bend(self, tolerance: float) -> None:
        """Apply the corrections that were held back, if they come to more than this."""
        if abs(self._held_back) <= tolerance:
            return
        old = self._position
        self._position += self._held_back
        correction = self._corrector.correction
        self._path.bend(old, self._position, correction.turn - self._applied.turn)
        self._applied = correction
        self._publish(self._position)
        self._trail.add_corner(self._position)

    def _settle(self, carrier: Carrier | None) -> None:
        self._position = self._corrector.pose.position
        self._applied = self._corrector.correction
        self._tolerance = self._settings.trail_tolerance
        self._path.settle(self._position, carrier)

    def _begin_anew(self, trail: Trail) -> None:
        self._trail = trail
        self._revision += 1
        self._settle(None)
        self._publish()

    def _publish(self, bent_to: complex | None = None) -> None:
        """Read where every anchor now lies, as a new edition of the memory."""
        self._bends = self._tree.bends
        self._trail.refresh()
        self._driven.refresh(bent_to)
        places = {
            name: Place(anchor.position, sigma, anchor.pose.yaw if has_heading else None)
            for name, (anchor, sigma, has_heading, _) in self._places.items()
        }
        viewless = frozenset(name for name, spot in self._places.items() if not spot.has_view)
        correction = self._corrector.correction
        edition = f'{correction.frame}/{correction.number}'
        self._memory = Memory(self._origin, self._revision, (), places, (), edition, viewless)
        self._changes = None


def _check_is_not_home(name: str) -> None:
    if name == HOME:
        raise UsageError(f'{HOME!r} is home itself: use another name, or call pathint/set_home')
