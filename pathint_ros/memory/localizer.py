"""The estimator together with the trail and the places, which must change in step with it."""

from cmath import rect
from pathlib import Path

from pathint_ros.errors import UsageError
from pathint_ros.estimation.estimate import Estimate
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.contact import STUCK_DISTANCE, Contact
from pathint_ros.memory.places import (
    HOME,
    MAX_PLACES,
    Memory,
    Place,
    find_place,
    memory_from_data,
    place_name,
)
from pathint_ros.memory.settings import TrailSettings
from pathint_ros.memory.state_file import SavedState, damaged, read_state
from pathint_ros.memory.trail import Trail
from pathint_ros.sensors.health import DETECTOR

_STOPPED = 0.02  # m/s


class Localizer:
    """Everything that `integrator_node` knows. `origin` names this run's first home."""

    def __init__(self, settings: EstimatorSettings, trail: TrailSettings, origin: str) -> None:
        self.estimator = Estimator(settings)
        self._trail_settings, self._trail = trail, Trail(trail)
        self._places: dict[str, Place] = {}
        self._origin, self._revision = origin, 0
        self._edits = 0
        self._trail_corrections = 0j, 0.0  # those of the estimator that the trail has taken
        self._contact = Contact()
        self._docking = False

    def update(self) -> Estimate | None:
        """The latest estimate, which is added to the trail."""
        estimate = self.estimator.estimate()
        if estimate:
            self._extend_trail(complex(estimate.x, estimate.y))
        return estimate

    @property
    def memory_version(self) -> tuple[int, int, bool]:
        """Differs whenever `memory()` does."""
        return self._edits, self._trail.changes, self.estimator.faulty

    def memory(self) -> Memory:
        """The trail and the places."""
        return Memory(
            self._origin,
            self._revision,
            tuple(self._trail.points),
            dict(self._places),
            self.estimator.faulty,
        )

    def set_home(self) -> None:
        """Home is here. Places stay where they are on the ground."""
        vector = self.estimator.home_vector
        here, back = complex(*vector.position()), rect(1.0, -vector.heading)
        self._places = {
            name: Place((position - here) * back, sigma)
            for name, (position, sigma) in self._places.items()
        }
        self.estimator.set_home()
        self._trail = Trail(self._trail_settings)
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
            self.estimator.fix_position(0.0, 0.0, 0.0)
            self._trail = Trail(self._trail_settings)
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
        self._places[name] = Place(complex(estimate.x, estimate.y), estimate.sigma)
        self._edits += 1

    def at_place(self, text: str) -> None:
        """The robot is at a known place, and so as sure of its position as it was there."""
        (position, sigma), estimate = find_place(self._places, text), self._known()
        self.estimator.fix_position(position.real, position.imag, sigma)
        self._trail.correct(complex(estimate.x, estimate.y), position)
        if position == 0:
            self._trail = Trail(self._trail_settings)
        self._revise()

    def snapshot(self, wall_time: float) -> SavedState:
        """What to save."""
        return SavedState(wall_time, self.estimator.checkpoint(), self.memory().to_data())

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
        self._trail = Trail(self._trail_settings, memory.trail)
        self._places, self._origin = dict(memory.places), memory.origin
        self._revision = memory.revision
        return age

    def _extend_trail(self, position: complex) -> None:
        """A correction is not travel: it is held back, and then bends the whole trail."""
        corrector, (moved, turned) = self.estimator.corrector, self._trail_corrections
        pending = corrector.moved - moved
        self._trail.extend(position - pending)
        if abs(pending) > self._trail_settings.trail_tolerance:
            self._trail.correct(position - pending, position, corrector.turned - turned)
            self._trail_corrections = corrector.moved, corrector.turned

    def _known(self) -> Estimate:
        estimate = self.estimator.estimate()
        if estimate is None or not estimate.trusted:
            raise UsageError('there is no estimate to go by: see /diagnostics for what is missing')
        return estimate

    def _revise(self) -> None:
        self._trail_corrections = self.estimator.corrector.moved, self.estimator.corrector.turned
        self._revision += 1
        self._edits += 1
