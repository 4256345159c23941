"""The localiser: the estimator together with the trail, the places and the keyframes.

Those are all in the frame `home`, so they must change in step with the estimate whenever home is
set, detected or restored. This class is all that `integrator_node`, `replay` and a trial talk to.
"""

from cmath import phase, rect
from collections.abc import Iterable
from contextlib import suppress
from math import hypot, inf
from pathlib import Path

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.geometry import Points
from pathint_ros.core.home_detector import HomeDetector
from pathint_ros.core.pose import JITTER, Pose
from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.exchange.memory import (
    HOME,
    MAX_PLACES,
    Memory,
    Place,
    find_place,
    memory_from_data,
    place_name,
)
from pathint_ros.exchange.status import HEADING_UNKNOWN, LOST, Status
from pathint_ros.memory.ground.ground import WayBack, follow_keyframes
from pathint_ros.memory.keyframes.place_index import GUESS_ERROR, are_near
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree, Moves
from pathint_ros.memory.keyframes.way_through import way_through
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.storage.state_file import SavedState, damaged, read_state, set_aside
from pathint_ros.memory.storage.views_file import keyframes_path, read_keyframes, take_changes
from pathint_ros.memory.views.pose_search import State
from pathint_ros.memory.views.scan_selection import ScanSelector
from pathint_ros.memory.views.scanner_memory import SavedScanner
from pathint_ros.sensors.health import DETECTOR
from pathint_ros.sensors.samples import Sample, Scan

_NUDGE = 0.5  # m that a robot may be moved while it is off, and yet be taken to face as it did
_SAME_RANGE = 0.25  # of a place's distance from home, by which the estimate's may differ
_DOCK_ERROR = 0.15  # m between where a detector, or a person, says "here" one time and the next


class Localizer:
    """Everything that `integrator_node` knows. `origin` names this run's first home."""

    def __init__(self, settings: EstimatorSettings, memory: MemorySettings, origin: str) -> None:
        self.estimator = Estimator(settings)
        self._use_views = memory.use_views
        self._way = WayBack(memory, self.estimator)
        self.scans = ScanSelector(self.estimator, memory, self)
        self._places: dict[str, Place] = {}
        self._origin = origin
        self._revision = 0
        self._edits = 0
        self._detector = HomeDetector()
        self._docking = False
        self._restored_at: float | None = None  # the path length then, until a position is given
        self._has_worked = False
        self._saved_tree: tuple[str, KeyframeTree] | None = None
        self.notice = ''  # of saved views that could not be used

    def feed_all(self, samples: Iterable[Sample | Scan]) -> None:
        """Take samples and scans that came together."""
        if not self._has_worked:
            self.work()
        rest = []
        self._has_worked = False
        for sample in samples:
            if isinstance(sample, Scan):
                self.scans.receive(sample)
            else:
                rest.append(sample)
        self.estimator.feed_all(rest)

    def work(self) -> None:
        """Search a little. Call it once the estimate is out, or the next `feed_all` will."""
        self._has_worked = True
        self.scans.belief.work()

    def update(self) -> Estimate | None:
        """The latest estimate, which is added to the trail."""
        estimate = self.estimator.latest()
        if estimate:
            position = complex(estimate.x, estimate.y)
            at_rest = abs(estimate.speed) < JITTER
            self._way.extend(position, at_rest=at_rest, is_placed=not self.may_be_misplaced)
        return estimate

    @property
    def memory_version(self) -> object:
        """Differs whenever `memory()` does."""
        return self._edits, self._way.changes

    def memory(self) -> Memory:
        """The trail, the places and the driven ground."""
        trail = tuple(self._way.points)
        driven = self._way.ground.tracks
        return Memory(self._origin, self._revision, trail, dict(self._places), driven)

    def status(self) -> Status:
        """How well it knows where it is, and what it knows of the scanner."""
        scanners = self.scans.front_end.calibrations
        localization = self.estimator.corrector.localization
        return Status(
            localization,
            scanners,
            self._has_views,
            self.heading_known,
            self.scans.proof,
            self.estimator.wheels_spin,
        )

    @property
    def _has_views(self) -> bool:
        return self._use_views and bool(self.scans.tree.keyframes)

    @property
    def heading_known(self) -> bool:
        """Without it the way home is still right, but the places may lie any way round home."""
        return self.scans.belief.state is not State.TURNED

    @property
    def may_be_misplaced(self) -> bool:
        """Whether the places and the views may not lie where the estimate has them."""
        doubts = State.UNCHECKED, State.TURNED
        return self.estimator.corrector.is_lost or self.scans.belief.state in doubts

    def set_home(self) -> None:
        """Home is here. Places stay where they are on the ground, or go if that is not known."""
        vector = self.estimator.home_vector
        here = complex(*vector.position())
        back = rect(1.0, -vector.heading)
        kept = {} if self.may_be_misplaced else self._places
        ground = self._way.ground
        ground.end_line()
        driven = () if self.may_be_misplaced else ground.tracks
        ground.restore(tuple((corner - here) * back for corner in line) for line in driven)
        self.estimator.corrector.doubt = self._restored_at = None
        self._places = {
            name: Place(
                (position - here) * back,
                sigma,
                None if heading is None else heading - vector.heading,
            )
            for name, (position, sigma, heading) in kept.items()
        }
        self.estimator.set_home()
        self.scans.start(KeyframeTree())
        self._way.start()
        self._revise()
        self._origin = f'{self._origin.split("+")[0]}+{self._revision}'

    def home_detected(self, now: float, detected: bool) -> None:
        """Zero the home vector from the start of a detection until the robot has stopped.

        Zeroing while it leaves would move home to the edge of the detector's range.
        """
        position = complex(*self.estimator.home_vector.position())
        begins = self._detector.update(now, detected, position)
        if self._detector.stuck:
            self.estimator.health.note(DETECTOR, 'stuck', abs(position))
        elif begins or (detected and self._docking):
            self._fix_position(0j, 0.0, _DOCK_ERROR if begins else None)
            self._way.start()
            self._revise()
            estimate = self.estimator.estimate()
            self._docking = estimate is not None and abs(estimate.speed) > JITTER

    def remember(self, text: str) -> None:
        """Give this spot a name, or move that name here."""
        name = place_name(text)
        estimate = self._known()
        if not self.heading_known:
            raise UsageError(HEADING_UNKNOWN)
        if name == HOME:
            raise UsageError(f'{HOME!r} is taken: use another name, or call pathint/set_home')
        if name not in self._places and len(self._places) >= MAX_PLACES:
            raise UsageError(f'there are already {MAX_PLACES} places: use one of their names again')
        self._places[name] = Place(
            complex(estimate.x, estimate.y), estimate.sigma, estimate.heading
        )
        self.scans.take_keyframe()
        self._edits += 1

    def at_place(self, text: str) -> None:
        """The robot is at a known place, and so as sure of its position as it was there."""
        position, sigma, _ = find_place(self._places, text)
        if self.scans.belief.state is not State.LOST:
            self._known()
        before = complex(*self.estimator.home_vector.position())
        was_lost = self.estimator.corrector.is_lost
        if position and not self.heading_known:
            before = self._take_heading_from(position)
        self._fix_position(position, sigma, hypot(sigma, _DOCK_ERROR))
        self._way.correct(before, position)
        if position == 0:
            self._way.start()
        elif was_lost and (keyframe := self.scans.tree.nearest(position, inf)):
            self._lay_trail(keyframe, keyframe.placed_cloud().points)
        self._revise()

    def spots(self) -> list[complex]:
        """Home and the places."""
        return [0j, *(place.position for place in self._places.values())]

    def on_anchor(self, keyframe: Keyframe) -> None:
        """The estimate has been tied to this keyframe."""
        self._way.tie_to(keyframe)

    def on_move(self, moves: Moves) -> None:
        """These keyframes have been moved, and the trail and the places go with them."""
        self._way.follow(moves, self.scans.tree)
        places = follow_keyframes(self._places, self.scans.tree, moves)
        if places != self._places:
            self._places = places
            self._edits = self._edits + 1

    def on_found(self, keyframe: Keyframe, before: Pose, walls: Points) -> None:
        """The robot is near this keyframe, among these walls, and not where it was `before`."""
        vector = self.estimator.home_vector
        self._restored_at = None
        if are_near(before, Pose(*vector.position(), vector.heading), *GUESS_ERROR):
            self._way.tie_to(keyframe)
        else:
            self._lay_trail(keyframe, walls)
            self._revision = self._revision + 1
            self._edits = self._edits + 1

    def snapshot(self, wall_time: float) -> SavedState:
        """What to save. It holds only the views that have changed since the last call."""
        scanners = {frame: each.to_data() for frame, each in self.scans.scanners_to_save().items()}
        tree = self.scans.tree
        keyframes = None
        if tree.changed or self._saved_tree != (self._origin, tree):
            keyframes = take_changes(tree, self._origin)
            self._saved_tree = self._origin, tree
        checkpoint = self.estimator.checkpoint()
        memory = self.memory().to_data()
        return SavedState(wall_time, checkpoint, memory, scanners, keyframes, self.heading_known)

    def restore(self, path: Path, wall_time: float) -> float | None:
        """Carry on from a state file and return its age; None if there is no such file."""
        saved = read_state(path)
        if saved is None:
            return None
        try:
            memory = memory_from_data(saved.memory)
            scanners = {
                frame: SavedScanner.from_data(each) for frame, each in saved.scanners.items()
            }
        except (ValueError, KeyError, TypeError) as error:
            raise damaged(path, error) from None
        age = wall_time - saved.saved_at
        self.estimator.restore(saved.checkpoint, abs(age))
        self._way.start(memory.trail)
        self._way.ground.restore(memory.driven)
        self._places = dict(memory.places)
        self._origin = memory.origin
        self._revision = memory.revision
        self.scans.start(self._read_keyframes(keyframes_path(path)), scanners)
        self._way.tie_to_nearest(self.scans.tree)
        self._restored_at = saved.checkpoint.path_length
        belief = self.scans.belief
        if not saved.heading_known:
            belief.position_given(0j, heading_known=False)
        elif self._has_views:
            belief.check(Pose(*saved.checkpoint[:3]))
        self.estimator.corrector.doubt = belief.doubt
        return age

    def _fix_position(self, position: complex, sigma: float, error: float | None) -> None:
        """A robot that did not drive here may face any way, unless a compass says which."""
        estimator = self.estimator
        belief = self.scans.belief
        has_compass = estimator.settings.heading_source in ('magnetometer', 'orientation')
        is_misplaced = self._was_carried_to(position) or self.estimator.corrector.is_lost
        if position and not self._has_views:  # nothing could then find the heading again
            is_misplaced = False
        if self._has_views and belief.state is State.HELD and self._is_far_from(position):
            belief.check(Pose(position.real, position.imag, estimator.home_vector.heading))
        belief.position_given(position, heading_known=has_compass or not is_misplaced)
        estimator.corrector.doubt = belief.doubt
        self._restored_at = None
        estimator.fix_position(position.real, position.imag, sigma, None if is_misplaced else error)

    def _was_carried_to(self, position: complex) -> bool:
        """Whether it was switched off farther from there than its driving since can explain."""
        if self._restored_at is None:
            return False
        if self.estimator.path_length - self._restored_at > _NUDGE:
            return self._is_far_from(position)
        return abs(complex(*self.estimator.home_vector.position()) - position) > _NUDGE

    def _is_far_from(self, position: complex) -> bool:
        """Farther than the estimate can be wrong."""
        estimate = self.estimator.estimate()
        if estimate is None:
            return False
        return abs(complex(estimate.x, estimate.y) - position) > _NUDGE + 3 * estimate.sigma

    def _take_heading_from(self, place: complex) -> complex:
        """Turn the whole trip from home to end at that place. Returns the new position."""
        vector = self.estimator.home_vector
        before = complex(*vector.position())
        if abs(place) < 2 * _NUDGE or abs(abs(before) - abs(place)) > _SAME_RANGE * abs(place):
            raise UsageError(
                f'the robot has come {abs(before):.1f} m from home, and that place is '
                f'{abs(place):.1f} m from it, so it cannot give the heading: drive from the dock '
                f'to a place at least {2 * _NUDGE:g} m away'
            )
        turn = phase(place / before)
        rotation = rect(1.0, turn)
        position = before * rect(1.0, turn)
        self.estimator.corrector.relocate(Pose(position.real, position.imag, vector.heading + turn))
        self._way.start([point * rotation for point in self._way.points])
        self.scans.belief.hold()
        return position

    def _lay_trail(self, keyframe: Keyframe, walls: Points) -> None:
        tree = self.scans.tree
        position = complex(*self.estimator.home_vector.position())
        self._way.lay(way_through(tree, keyframe, position, walls), tree)

    def _read_keyframes(self, path: Path) -> KeyframeTree:
        """Home is still known without them."""
        try:
            return read_keyframes(path, self._origin)
        except UsageError as error:
            self.notice = f'{error}: the robot goes on without its old views'
            with suppress(OSError):
                self.notice += f', which are now {set_aside(path)}'
            return KeyframeTree()

    def _known(self) -> Estimate:
        estimate = self.estimator.estimate()
        if self.scans.belief.state is State.LOST:
            raise UsageError(LOST)
        if estimate is None or estimate.lost:
            raise UsageError('there is no estimate to go by: see /diagnostics for what is missing')
        return estimate

    def _revise(self) -> None:
        self.scans.release()
        self._revision += 1
        self._edits += 1
