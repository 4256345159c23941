"""The localiser: the estimator together with the trail, the places and the keyframes.

Those are all in the frame `home`, so they must change in step with the estimate whenever home is
set, detected or restored. This class is all that `integrator_node`, `replay` and a trial talk to.
"""

from cmath import rect
from collections.abc import Iterable
from contextlib import suppress
from math import hypot
from pathlib import Path

from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimate import Estimate
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.home_detector import HomeDetector
from pathint_ros.memory.keyframes.store import keyframes_path, read_keyframes, take_changes
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.places import (
    HOME,
    MAX_PLACES,
    Memory,
    Place,
    find_place,
    memory_from_data,
    place_name,
)
from pathint_ros.memory.scan_selection import ScanSelector
from pathint_ros.memory.scanner_memory import SavedScanner
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.state_file import SavedState, damaged, read_state, set_aside
from pathint_ros.memory.status import Status
from pathint_ros.memory.way_back import WayBack
from pathint_ros.sensors.health import DETECTOR
from pathint_ros.sensors.samples import JITTER, Sample, Scan

_DOCK_ERROR = 0.15  # m between where a detector, or a person, says "here" one time and the next


class Localizer:
    """Everything that `integrator_node` knows. `origin` names this run's first home."""

    def __init__(self, settings: EstimatorSettings, memory: MemorySettings, origin: str) -> None:
        self.estimator = Estimator(settings)
        self._use_views = memory.use_views
        self._way = WayBack(memory, self.estimator)
        self.scans = ScanSelector(self.estimator, memory, self._way.tie_to, self._way.follow)
        self._places: dict[str, Place] = {}
        self._origin, self._revision = origin, 0
        self._edits = 0
        self._detector = HomeDetector()
        self._docking = False
        self._saved_tree: tuple[str, KeyframeTree] | None = None
        self.notice = ''  # of saved views that could not be used

    def feed_all(self, samples: Iterable[Sample | Scan]) -> None:
        """Take samples and scans that came together."""
        rest = []
        for sample in samples:
            if isinstance(sample, Scan):
                self.scans.receive(sample)
            else:
                rest.append(sample)
        self.estimator.feed_all(rest)

    def update(self) -> Estimate | None:
        """The latest estimate, which is added to the trail."""
        estimate = self.estimator.estimate()
        if estimate:
            self._way.extend(complex(estimate.x, estimate.y))
        return estimate

    @property
    def memory_version(self) -> object:
        """Differs whenever `memory()` does."""
        return self._edits, self._way.changes

    def memory(self) -> Memory:
        """The trail and the places."""
        return Memory(self._origin, self._revision, tuple(self._way.points), dict(self._places))

    def status(self) -> Status:
        """How well it knows where it is, and what it knows of the scanner."""
        has_views = self._use_views and bool(self.scans.tree.keyframes)
        scanners = self.scans.front_end.calibrations
        return Status(self.estimator.corrector.localization, scanners, has_views)

    def set_home(self) -> None:
        """Home is here. Places stay where they are on the ground."""
        vector = self.estimator.home_vector
        here, back = complex(*vector.position()), rect(1.0, -vector.heading)
        self._places = {
            name: Place(
                (position - here) * back,
                sigma,
                None if heading is None else heading - vector.heading,
            )
            for name, (position, sigma, heading) in self._places.items()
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
            self.estimator.fix_position(0.0, 0.0, 0.0, _DOCK_ERROR if begins else None)
            self._way.start()
            self._revise()
            estimate = self.estimator.estimate()
            self._docking = estimate is not None and abs(estimate.speed) > JITTER

    def remember(self, text: str) -> None:
        """Give this spot a name, or move that name here."""
        name, estimate = place_name(text), self._known()
        if name == HOME:
            raise UsageError(f'{HOME!r} is taken: use another name, or call pathint/set_home')
        if name not in self._places and len(self._places) >= MAX_PLACES:
            raise UsageError(f'there are already {MAX_PLACES} places: use one of their names again')
        self._places[name] = Place(
            complex(estimate.x, estimate.y), estimate.sigma, estimate.heading
        )
        self._edits += 1

    def at_place(self, text: str) -> None:
        """The robot is at a known place, and so as sure of its position as it was there."""
        (position, sigma, _), estimate = find_place(self._places, text), self._known()
        self.estimator.fix_position(position.real, position.imag, sigma, hypot(sigma, _DOCK_ERROR))
        self._way.correct(complex(estimate.x, estimate.y), position)
        if position == 0:
            self._way.start()
        self._revise()

    def snapshot(self, wall_time: float) -> SavedState:
        """What to save. It holds only the views that have changed since the last call."""
        scanners = {frame: each.to_data() for frame, each in self.scans.scanners_to_save().items()}
        tree, keyframes = self.scans.tree, None
        if tree.changed or self._saved_tree != (self._origin, tree):
            keyframes, self._saved_tree = take_changes(tree, self._origin), (self._origin, tree)
        return SavedState(
            wall_time, self.estimator.checkpoint(), self.memory().to_data(), scanners, keyframes
        )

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
        self._places, self._origin = dict(memory.places), memory.origin
        self._revision = memory.revision
        self.scans.start(self._read_keyframes(keyframes_path(path)), scanners)
        self._way.tie_to_nearest(self.scans.tree)
        return age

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
        if estimate is None or estimate.lost:
            raise UsageError('there is no estimate to go by: see /diagnostics for what is missing')
        return estimate

    def _revise(self) -> None:
        self.scans.release()
        self._revision += 1
        self._edits += 1
