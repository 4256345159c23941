"""What the rest of the record says of a dispute over turns."""

from collections.abc import Sequence
from math import nan, sqrt

import numpy as np
from numpy.typing import NDArray

from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import OUT, Ruling, Witness
from pathint_ros.sensors.samples import CLEAR_TURN

Array = NDArray[np.float64]
_SURE = 3.0  # standard errors by which a third witness must be nearer to one story
_SURE_BY_FORCE = 4.0  # an accelerometer is asked in every skidding turn, so chance gets many tries
_OFF_STORY = 0.6  # of the way between the stories, by which it may overshoot the rival's
_FINEST_TURN = 0.01  # rad in a window; no witness gets credit for agreeing better
_FINEST_FORCE = 0.01  # m/s^2, likewise
_LAG = 2  # windows over which forces are differenced, which takes out the ground's slope
_UNFORESEEN = 0.3  # of a bend that the gyro missed; the tilt soon soaks up the rest
_UNCHANGED = 1e-4  # m/s and rad/s; a turn from a pose is no finer
_COMPASS_ERROR = 0.1  # rad by which a credible compass may stray in a dispute
_SHAKEN = 0.15  # rad more for each m/s^2 of vibration, which spoils the tilt
_IRON = 0.65, 1.45  # its turn for each true radian, with hard iron up to a third of the field
_STEADY_FIELD = 0.08  # relative range of the size of a field that is the Earth's alone
_SKID = 0.35, 1.5  # the true turn for each radian by the wheels, on tracks, tyres or carpet
_WORST_SKID = 0.15, 1.5  # the same, once a third witness has shown that they skid
_SKID_VEER = 1.5  # rad/m by which wheels may spin in a turn that the body does not make
_PROPORTIONAL = 0.9  # squared correlation from which one witness is a multiple of another


class Hearing:
    """The turns of the latest windows by each witness, NaN where it was silent or out."""

    def __init__(self, windows: Sequence[Window], since: int, strike_since: int) -> None:
        self._windows, self._latest = windows, max(windows[-1].number - strike_since, 1)
        self._disputed = np.array([window.number >= since for window in windows])
        self._durations = np.array([window.duration for window in windows])
        self._speeds = np.array([window.travel.real for window in windows]) / self._durations
        self._turns = {
            witness: np.array([_turn(window, witness) for window in windows]) for witness in Witness
        }

    def loser(self, first: Witness, second: Witness, *, compass_in_imu: bool) -> Witness | None:
        """Whichever of two the others outvote."""
        (third,) = set(Witness) - {first, second}
        own, rival = self._turns[first], self._turns[second]
        by_turn = 0
        if not self._windows[-1].ruling & OUT[third]:
            between, off = (rival - own) * self._disputed, self._turns[third] - own
            error = _COMPASS_ERROR + _SHAKEN * max(window.shake for window in self._windows)
            by_turn = _side(between, off, _FINEST_TURN) or _side_in_all(between, off, error)
        # An IMU's orientation is made from its gyro, so it cannot vouch for that.
        vouches = compass_in_imu and by_turn < 0
        if third is Witness.COMPASS and (vouches or not self.compass_is_credible()):
            by_turn = 0
        scanned = np.array([_scanned_turn(window) for window in self._windows])
        by_scan = _side_in_all((rival - own) * self._disputed, scanned - own, _COMPASS_ERROR)
        votes = by_turn + by_scan + self._accelerometer_vote(own, rival)
        return first if votes > 0 else second if votes < 0 else None

    def compass_is_credible(self) -> bool:
        """Whether it is alive, and its field as steady in size as the Earth's."""
        heard = [window for window in self._windows if window.compass_turn is not None]
        if not any(window.compass_changed for window in heard[-self._latest :]):
            return False
        sizes = [window.field_magnitude for window in heard]
        return min(sizes) > (1 - _STEADY_FIELD) * max(sizes)

    def wheels_are_stuck(self) -> bool:
        """Whether they have said the very same of late, while the gyro saw a change."""
        windows = self._windows[-self._latest - 2 :]
        rates = [window.wheel_turn / window.duration for window in windows]
        speeds = [speed for window in windows for speed in window.speeds]
        changed = np.ptp([window.gyro_turn / window.duration for window in windows]) > CLEAR_TURN
        return bool(changed and np.ptp(speeds) + np.ptp(rates) < _UNCHANGED)

    def beyond_skid(self, other: Witness, *, spinning: bool) -> float:
        """The radians of disagreement that skid cannot explain; wheels may also be `spinning`."""
        wheels, true = self._pair(Witness.WHEELS, other)
        beyond = _beyond(_WORST_SKID if spinning else _SKID, wheels, true)
        if spinning:
            lengths = abs(self._speeds * self._durations)[self._heard(Witness.WHEELS, other)]
            beyond[(abs(wheels) > abs(true)) & (abs(beyond) < _SKID_VEER * lengths)] = 0.0
        return abs(float(beyond.sum()))

    def beyond_iron(self, other: Witness) -> float:
        """The same for the iron that an uncalibrated compass has beside it."""
        true, compass = self._pair(other, Witness.COMPASS)
        return float(abs(np.cumsum([0.0, *_beyond(_IRON, true, compass)])).max())

    def drift(self, first: Witness, second: Witness) -> float:
        """How fast the two have lately drawn apart, in rad/s."""
        own, rival = self._pair(first, second)
        rates = (own - rival) / self._durations[self._heard(first, second)]
        return float(rates[-self._latest :].mean()) if len(rates) else 0.0

    def ratio(self, witness: Witness, reference: Witness) -> float | None:
        """One's turn for each radian of the other's, if it is a clear multiple."""
        turns, true = self._pair(witness, reference)
        product, size = float(turns @ true), float(true @ true)
        return product / size if product**2 > _PROPORTIONAL * size * (turns @ turns) else None

    def swing(self, witness: Witness) -> float:
        """The range of headings that it went through in the dispute."""
        turns, _ = self._pair(witness, witness)
        return float(np.ptp(np.cumsum([0.0, *turns])))

    def _accelerometer_vote(self, own: Array, rival: Array) -> int:
        """A bend is felt as the speed times the turn rate."""
        felt = np.array([window.sideways_force for window in self._windows], dtype=float)
        scale, latest = self._speeds / self._durations, self._windows[-1]
        between, off = (rival - own) * scale * self._disputed, felt - own * scale
        noise = max(_FINEST_FORCE, latest.shake / sqrt(len(latest.speeds)) / 2)
        between, off = between[_LAG:] - between[:-_LAG], off[_LAG:] - off[:-_LAG]
        vote = _side(between, off, noise, _SURE_BY_FORCE)
        # A turn on a slope is felt sideways too, but a sound gyro foresees that.
        unforeseen = np.array([w.swerve / w.duration for w in self._windows])[_LAG:]
        if vote > 0 and np.nansum(between * unforeseen) < _UNFORESEEN * np.nansum(between**2):
            return 0
        return vote

    def _heard(self, a: Witness, b: Witness) -> NDArray[np.bool_]:
        return np.asarray(self._disputed & np.isfinite(self._turns[a] + self._turns[b]))

    def _pair(self, a: Witness, b: Witness) -> tuple[Array, Array]:
        heard = self._heard(a, b)
        return self._turns[a][heard], self._turns[b][heard]


def _turn(window: Window, witness: Witness) -> float:
    if witness is Witness.GYRO:
        return window.unbiased_turn if window.whole else nan
    if witness is Witness.WHEELS:
        return window.wheel_turn if window.full and window.wheel_error is not None else nan
    return nan if window.compass_turn is None else window.compass_turn


def _scanned_turn(window: Window) -> float:
    """Its scans are not quite a window apart, so only what they add to the steps is used."""
    seen = None if window.ruling & Ruling.SCANNER_OUT else window.scan
    return window.turn + seen.turn - seen.applied_turn if seen else nan


def _beyond(gains: tuple[float, float], given: Array, found: Array) -> Array:
    """What is left of each turn `found`, outside that range of multiples of the one `given`."""
    low, high = np.sort(np.outer(gains, given), axis=0)
    return np.asarray(found - found.clip(low, high))


def _side_in_all(between: Array, off: Array, error: float) -> int:
    """The same as `_side`, by the totals, in which a compass's noise does not add up."""
    heard = np.isfinite(between + off) & (between != 0)
    total = float(between[heard].sum())
    return _nearer(float(off[heard].sum()) / total, error / abs(total)) if total else 0


def _side(between: Array, off: Array, noise: float, sure: float = _SURE) -> int:
    """Regress a third witness on the gap between two stories: -1 for the first, 1 for its rival."""
    heard = np.isfinite(between + off)
    between, off = between[heard], off[heard]
    size = float(between @ between)
    if not size or len(off) < 2:
        return 0
    share = float(between @ off) / size
    scatter = float(np.sum((off - share * between) ** 2)) / (len(off) - 1)
    margin = sure * sqrt(max(scatter, noise**2) / size)
    return _nearer(share, margin)


def _nearer(share: float, margin: float) -> int:
    return -1 if share + margin < 0.5 else int(0.5 + margin < share < 1 + _OFF_STORY)
