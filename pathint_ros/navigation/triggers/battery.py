"""Telling when what is left in the battery just covers the way home.

The median of each second's readings goes to `Discharge`, with the load on the motors. The robot is
due at a small risk that it arrives without its reserve, or that the reading under load falls to
empty on the way. While it has watched less than the way home, it can learn much by driving on a
little. It then also weighs the chance that it would turn back far too early.
"""

from math import exp, inf, nan
from statistics import median

import numpy as np

from pathint_ros.core.pose import JITTER
from pathint_ros.navigation.triggers.discharge import SAG_TIMES, Discharge, Measurement
from pathint_ros.navigation.triggers.gauge import Gauge

_PERIOD = 1.0  # s of readings that make one measurement
_FIRST_QUORUM = 5  # measurements from which it starts
_QUORUM = 10  # that must disagree, for it to start anew
_STALE = 30.0  # s without one, after which nothing is known
_STRAY = 0.3  # of a full charge between two readings, which cannot both be sound
_FULL_LOAD = 0.15, 1.5  # m/s and rad/s from which the motors count as working
_RISK = 0.02  # a chance that is small enough to take
_PATIENCE = 3.0  # times the chance of being far too early, that it risks on an unwatched way
_PROVEN = 0.9999  # a chance that noise does not reach, though it is asked each second
_LIKELY = 0.9
_GUESS = 0.25  # the chance of half the drain or less, from which it has not yet been learned
_LEARNED = 1 / 3  # of the drain, that its sigma is then within
_CHANGED = 0.1  # of it, by which it must differ to be kept anew
_TURNING = 0.5  # m that stopping and turning round cost
_TURNING_TIME = 1.5  # s at full speed that they cost besides
_SPARE = 0.005  # of a full charge
_SPARE_UNDER_LOAD = 0.02  # likewise; one dip to empty can cut the motors


class Battery:
    """Give it every estimate's velocity, and every reading.

    Attributes:
        drain: What a metre takes, with its time, and the sigma of that, once it has been learned.
    """

    def __init__(self, voltages: tuple[float, ...] = ()) -> None:
        self._gauge = Gauge(voltages)
        self._discharge = Discharge()
        self.drain: tuple[float, float] | None = None
        self._has_started = False
        self._readings: list[tuple[float, ...]] = []  # each with the loads at its time
        self._outliers: list[Measurement] = []  # in a row, and in agreement with each other
        self._measured = nan  # the charge, by the latest measurement
        self._measured_at = -inf
        self._moved_at: float | None = None
        self._charging_at = -inf
        self._travel = 0.0  # m since the latest measurement
        self._watched = 0.0  # m driven while the gauge was heard
        self._watched_for = 0.0  # s that they took
        self._loads = np.zeros(len(SAG_TIMES))  # lagged by each of those times
        self._borne = np.zeros(len(SAG_TIMES))  # what they would be, had it never eased off

    def known(self, now: float) -> tuple[float, float] | None:
        """The charge, and what a metre takes."""
        if not self._is_fresh(now):
            return None
        return self._charge(), self._discharge.use(1.0, 0.0).mean

    def charge(self, now: float) -> float | None:
        """The filters are slow to start, and are for a battery that drains."""
        if not self.is_heard(now):
            return None
        is_filtered = self._is_fresh(now) and not self.is_charging(now)
        return min(max(self._charge() if is_filtered else self._measured, 0.0), 1.0)

    def cost_of(self, way: float) -> float:
        """By the `drain`, and so nothing until that has been learned."""
        return way * self.drain[0] if self.drain else 0.0

    def resume(self, drain: tuple[float, float] | None) -> None:
        """Take what an earlier run has learned."""
        if drain and not self.drain:
            self.drain = drain
            self._start_anew()

    def is_heard(self, now: float) -> bool:
        """Whether the gauge has lately given a charge. It takes a few before it is `known`."""
        return abs(now - self._measured_at) <= _STALE

    def is_charging(self, now: float) -> bool:
        """By the latest reading, if that is fresh."""
        return abs(now - self._charging_at) <= _STALE

    def move(self, now: float, speed: float, turn_rate: float = 0.0) -> None:
        """Take an estimate's velocity. Its position would count corrections as travel."""
        elapsed = 0.0 if self._moved_at is None else abs(now - self._moved_at)
        load = 0.0
        if abs(speed) > JITTER:
            travel = abs(speed) * min(elapsed, _PERIOD)
            self._travel += travel
            self._watched += travel if self.is_heard(now) else 0.0
            self._watched_for += min(elapsed, _PERIOD) if self.is_heard(now) else 0.0
        if max(abs(speed), abs(turn_rate)) > JITTER:
            load = min(abs(speed) / _FULL_LOAD[0] + abs(turn_rate) / _FULL_LOAD[1], 1.0)
        kept = np.array([exp(-elapsed / time) if time else 0.0 for time in SAG_TIMES])
        self._loads = load + (self._loads - load) * kept
        self._borne = np.maximum(self._borne, load + (self._borne - load) * kept)
        self._moved_at = now

    def read(self, now: float, percentage: float, *, charging: bool, voltage: float = nan) -> None:
        """Take what the driver has sent."""
        if self.is_charging(now) and not charging and self._has_gained(_LIKELY):
            self._start_anew()
        self._charging_at = now if charging else -inf
        charge = self._gauge.read(now, percentage, voltage)
        if charge is None:
            return
        self._readings.append((charge, *self._loads))
        elapsed = abs(now - self._measured_at)
        if elapsed >= _PERIOD - 1e-6:
            charge, *loads = map(median, zip(*self._readings, strict=True))
            time = min(elapsed, _STALE) if elapsed < inf else 0.0
            # A reading that has not changed has the same error again, which does not average out.
            rounding = self._gauge.step**2 / (1 if charge == self._measured else 12)
            self._update(Measurement(self._travel, time, charge, rounding, np.array(loads)))
            self._measured = charge
            self._measured_at = now
            self._travel = 0.0
            self._readings = []

    def is_due(self, now: float, way: float, speed: float, reserve: float) -> bool:
        """Whether to start now on a way of this length, in order to arrive with the reserve."""
        return not self.is_charging(now) and self.is_short(now, way, speed, reserve)

    def is_short(self, now: float, way: float, speed: float, reserve: float) -> bool:
        """The same, even on a charger."""
        if not self._is_fresh(now):
            return False
        if self._gauge.is_empty:
            return True
        if self._outliers and self._measured > self._charge():
            return False  # the gauge says that there is far more than the filters think
        trip = self._trip(now, way + _TURNING + _TURNING_TIME * speed, speed)
        at_rest = self._discharge.left(*trip)
        under_load = self._discharge.left(*trip, self._borne)
        # A gauge never reads high under load, so that is a bound even if the sag is unknown.
        short = min(each.chance_under(reserve + _SPARE) for each in (at_rest, under_load))
        risk = max(short, under_load.chance_under(_SPARE_UNDER_LOAD))
        if risk <= _RISK:
            return False
        # It is far too early if the way takes less than half of what can still be used.
        use = self._discharge.use(*trip)
        usable = use.mean + min(at_rest.mean - reserve, under_load.mean)
        unwatched = 1 - self._watched / way if way > self._watched else 0.0
        return risk > _RISK + _PATIENCE * unwatched**2 * use.chance_under(usable / 2)

    def expected_on_arrival(self, now: float, way: float, speed: float) -> float | None:
        """The charge that is left, with no margin, if it starts now on a way of this length."""
        if not self._is_fresh(now):
            return None
        use = self._discharge.use(*self._trip(now, way, speed))
        if use.chance_under(use.mean / 2) > _GUESS:
            return self._charge() - self.cost_of(way)
        return self._charge() - use.mean

    def _charge(self) -> float:
        return 0.0 if self._gauge.is_empty else self._discharge.left(0.0, 0.0).mean

    def _is_fresh(self, now: float) -> bool:
        has_begun = self._has_started or self._gauge.is_empty
        return has_begun and self.is_heard(now)

    def _trip(self, now: float, way: float, speed: float) -> tuple[float, float]:
        """The metres and seconds from the latest measurement to the arrival."""
        return self._travel + way, abs(now - self._measured_at) + way / speed

    def _update(self, measurement: Measurement) -> None:
        if self._has_started:
            self._discharge.predict(measurement.travel, measurement.time)
            if self._discharge.correct(measurement):
                self._outliers = []
                if measurement.travel:
                    self._learn_drain()
                elif self._has_gained(_PROVEN):
                    self._forget()
                    self._start_from([measurement])
                return
        if self._outliers and abs(measurement.charge - self._outliers[-1].charge) > _STRAY:
            self._outliers = []
        self._outliers.append(measurement)
        if len(self._outliers) >= (_QUORUM if self._has_started else _FIRST_QUORUM):
            self._start_from(self._outliers)

    def _learn_drain(self) -> None:
        if not self._watched:
            return
        use = self._discharge.use(1.0, self._watched_for / self._watched)
        has_changed = not self.drain or abs(use.mean - self.drain[0]) > _CHANGED * use.mean
        if has_changed and use.sigma < _LEARNED * use.mean < _LEARNED:
            self.drain = use.mean, use.sigma

    def _forget(self) -> None:
        """All but the `drain`."""
        self._discharge = Discharge(self.drain)
        self._watched = 0.0
        self._watched_for = 0.0

    def _start_anew(self) -> None:
        """From the latest measurement."""
        self._forget()
        if self._has_started:
            self._start_from([Measurement(0.0, 0.0, self._measured, 0.0, self._loads)])

    def _has_gained(self, chance: float) -> bool:
        """It would pass for a negative drain. Some drivers never say that they are charging."""
        return self._discharge.use(0.0, 1.0).chance_under(0.0) > chance

    def _start_from(self, measurements: list[Measurement]) -> None:
        """At first, on a charger, or after a change of battery."""
        self._discharge.doubt(measurements[0].charge)
        for each in measurements:
            self._discharge.predict(each.travel, each.time)
            self._discharge.correct(each)
        self._outliers = []
        self._has_started = True
