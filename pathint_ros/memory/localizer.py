"""The estimator together with the trail, places and views, which must change in step with it."""

from cmath import rect
from collections.abc import Iterable
from contextlib import suppress
from math import hypot
from pathlib import Path

from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimate import Estimate
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.contact import STUCK_DISTANCE, Contact
from pathint_ros.memory.lookout import Lookout
from pathint_ros.memory.places import (
    HOME,
    MAX_PLACES,
    Memory,
    Place,
    find_place,
    memory_from_data,
    place_name,
)
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.state_file import SavedState, damaged, read_state, set_aside
from pathint_ros.memory.views.store import read_views, take_changes, views_path
from pathint_ros.memory.views.tree import ViewTree
from pathint_ros.memory.way_back import WayBack
from pathint_ros.sensors.health import DETECTOR
from pathint_ros.sensors.samples import Sample, Scan
from pathint_ros.sensors.scanner import ScanMounting

_DOCK_ERROR = 0.15  # m between where a detector, or a person, says "here" one time and the next
_STOPPED = 0.02  # m/s


class Localizer:
    """Everything that `integrator_node` knows. `origin` names this run's first home."""

    def __init__(self, settings: EstimatorSettings, memory: MemorySettings, origin: str) -> None:
        self.estimator = Estimator(settings)
        self._use_views = memory.use_views
        self._way = WayBack(memory, self.estimator)
        mounting = ScanMounting.from_numbers(memory.scan_mounting)
        self.lookout = Lookout(self.estimator, mounting, self._way.tie_to, self._way.follow)
        self._places: dict[str, Place] = {}
        self._origin, self._revision = origin, 0
        self._edits = 0
        self._contact = Contact()
        self._docking = False
        self._views_saved: tuple[str, ViewTree] | None = None
        self.notice = ''  # of saved views that could not be used

    def feed_all(self, samples: Iterable[Sample | Scan]) -> None:
        """Take samples and scans that came together."""
        rest = []
        for sample in samples:
            if not isinstance(sample, Scan):
                rest.append(sample)
            elif self._use_views:
                self.lookout.receive(sample)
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
        return self._edits, self._way.changes, self.estimator.faulty

    def memory(self) -> Memory:
        """The trail and the places."""
        return Memory(
            self._origin,
            self._revision,
            tuple(self._way.points),
            dict(self._places),
            self.estimator.faulty,
        )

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
        self.lookout.start(ViewTree())
        self._way.start()
        self._revise()
        self._origin = f'{self._origin.split("+")[0]}+{self._revision}'

    def home_detected(self, now: float, detected: bool) -> None:
        """Zero the home vector from the start of a contact until the robot has stopped.

        Zeroing while it leaves would move home to the edge of the detector's range.
        """
        position = complex(*self.estimator.home_vector.position())
        begins = self._contact.begins(now, detected, position)
        if detected and not begins and abs(position) > STUCK_DISTANCE:
            self.estimator.health.note(DETECTOR, 'stuck', abs(position))
        elif begins or (detected and self._docking):
            self.estimator.fix_position(0.0, 0.0, 0.0, _DOCK_ERROR if begins else None)
            self._way.start()
            self._revise()
            estimate = self.estimator.estimate()
            self._docking = estimate is not None and abs(estimate.speed) > _STOPPED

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
        tree, views = self.lookout.tree, None
        if tree.changed or self._views_saved != (self._origin, tree):
            views, self._views_saved = take_changes(tree, self._origin), (self._origin, tree)
        return SavedState(wall_time, self.estimator.checkpoint(), self.memory().to_data(), views)

    def restore(self, path: Path, wall_time: float) -> float | None:
        """Carry on from a state file and return its age; None if there is no such file."""
        saved = read_state(path)
        if saved is None:
            return None
        try:
            memory = memory_from_data(saved.memory)
        except ValueError as error:
            raise damaged(path, error) from None
        age = wall_time - saved.saved_at
        self.estimator.restore(saved.checkpoint, abs(age), faulty=memory.faulty)
        self._way.start(memory.trail)
        self._places, self._origin = dict(memory.places), memory.origin
        self._revision = memory.revision
        self._restore_views(views_path(path))
        return age

    def _restore_views(self, path: Path) -> None:
        """Home is still known without them."""
        try:
            self.lookout.start(read_views(path, self._origin))
        except UsageError as error:
            self.notice = f'{error}: the robot goes on without its old views'
            with suppress(OSError):
                self.notice += f', which are now {set_aside(path)}'
        self._way.tie_to_nearest(self.lookout.tree)

    def _known(self) -> Estimate:
        estimate = self.estimator.estimate()
        if estimate is None or not estimate.trusted:
            raise UsageError('there is no estimate to go by: see /diagnostics for what is missing')
        return estimate

    def _revise(self) -> None:
        self.lookout.let_go()
        self._revision += 1
        self._edits += 1
