"""A simulated robot to which anything may happen, and what is true of it meanwhile."""

import tempfile
from cmath import rect
from dataclasses import dataclass
from math import inf, tau
from pathlib import Path

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.storage.store import Store
from pathint_ros.navigation.control.steering import STOP
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.recovery.holds import HoldNews
from pathint_ros.sensors.decoding.vendors import BaseSignals
from pathint_ros.sensors.samples import Inertial, Motion, Scan
from pathint_ros.simulation.robots.fixes import START
from pathint_ros.simulation.robots.gauge import Gauge
from pathint_ros.simulation.routes import Driver
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds.clutter import box

DT = 0.1
SPEED = 1.0  # m/s, by hand and by itself
LINK_TIMEOUT = 2.0  # s
FIX_TIMEOUT = 12.0  # s
SIGHT = 4.0  # m that its scanner reaches
ISLAND = 12 + 0j  # the middle of a second group of furniture, out of sight of the first


def _furniture(middle, turn):
    """Six pieces in two rows, with a way between them along x."""
    spots = -1.6 + 2j, 0.1 + 2.5j, 1.7 + 1.9j, -1.4 - 2.3j, 0.4 - 1.9j, 1.9 - 2.4j
    return [
        wall
        for i, spot in enumerate(spots)
        for wall in box(middle + spot, 0.5 + 0.1 * i + 0.6j, turn * (i + 1) % tau)
    ]


@dataclass(frozen=True)
class Build:
    """The kind of robot."""

    scanner: bool = False
    dock: str = ''  # or `detector`, or `contacts`
    route: str = 'direct'
    source: str = 'gyro'
    aligns: bool = False
    band: float = 0.0
    gyro_bias: float = 0.0
    gps: float = 0.0  # m of error
    sleeps: bool = False  # with contacts: the base tells of them, and its scanner stops on them
    seed: int = 0

    def setup(self):
        values = {
            'rate': 1 / DT,
            'sensors.noise': 0.2,
            'sensors.gyro_bias': self.gyro_bias,
            'robot.battery_range': 1e6,
            'detector.radius': {'': 0.0, 'detector': 0.15, 'contacts': 0.04}[self.dock],
            'detector.charges': self.dock == 'contacts',
            'parameters.dock_attempts': 2 * (self.dock == 'contacts'),
            'parameters.undock_distance': 0.3 * self.sleeps,
            'parameters.route': self.route,
            'parameters.heading_source': self.source,
            'parameters.align_on_arrival': self.aligns,
            'parameters.max_off_trail': self.band,
            'parameters.max_speed': SPEED,
            'parameters.max_acceleration': 1.0,
            'parameters.heartbeat_timeout': LINK_TIMEOUT,
            'parameters.battery_reserve': 0.2,
        }
        if self.gps:
            values |= {'world.gps': True, 'world.gps_error': self.gps, 'world.gps_rate': 1}
            values |= {'parameters.use_gps': True, 'parameters.fix_timeout': FIX_TIMEOUT}
        if self.scanner:
            values['world.walls'] = _furniture(0j, 0.5) + _furniture(ISLAND, 1.3)
            values |= {'world.scanner': True, 'world.scanner_rate': 5, 'world.scanner_beams': 240}
            values['world.scanner_range'] = SIGHT
        return make_setup(values)


class Life(Trial):
    """A trial whose sensors, link, battery and nodes can each be made to fail."""

    def __init__(self, build):
        super().__init__(build.setup(), build.seed)
        self.build, self.truth = build, self.robot.truth
        self.home = ORIGIN  # as it truly lies
        self.link_is_up = self.battery_is_low = self.detector_is_stuck = False
        self.silent_until = {Motion: -inf, Inertial: -inf, Scan: -inf}
        self.frozen_until = self.pressed_until = -inf
        self._is_create = build.sleeps and build.dock == 'contacts'
        self.gps_is_up = True
        self.dock_offset = 0j
        self._gps_fault = '', -inf, -inf  # its kind, and when it begins and ends
        self._odometry = self._fix = None
        self._hold_messages = []
        self._folder = tempfile.TemporaryDirectory()
        self.state_file = Path(self._folder.name) / 'state.json'
        self._start_integrator('first')
        read, scan, sees = self.sensors.read, self._scanner.read, self._detector.sees_home
        self.sensors.read = lambda truth: self._spoiled(read(truth))
        self._scanner.read = lambda truth: self._spoiled_scan(scan(truth))
        receive = self.fix_sensors.receiver.read
        self.fix_sensors.receiver.read = lambda truth: self._spoiled_fix(receive(truth))
        self._detector.sees_home = lambda at: (
            sees(self.to_home(at) - self.dock_offset) or self.detector_is_stuck
        )
        self._gauge.read = lambda truth, _: Gauge.read(self._gauge, truth, self._charge())

    @property
    def now(self):
        return self.truth.time

    @property
    def pose(self):
        """The true one, in the world."""
        return Pose(self.truth.position.real, self.truth.position.imag, self.truth.heading)

    @property
    def error(self):
        """Of the estimate, in metres."""
        return abs(self.estimate.position - self.to_home(self.truth.position))

    @property
    def has_heard_odometry(self):
        """Whether this run of the integrator has."""
        return self.localizer.estimator.inputs.odometer.has_spoken

    @property
    def odometry_is_out(self):
        return self.now <= max(self.frozen_until, self.silent_until[Motion])

    def to_home(self, point):
        """From the world to the true frame `home`."""
        return (point - self.home.position) * rect(1.0, -self.home.yaw)

    def close(self):
        self._store.close()
        self._folder.cleanup()

    def save(self):
        self.localizer.save(self.now)

    def run_for(self, seconds):
        for _ in range(round(seconds / DT)):
            self.step()

    def drive(self, *points):
        """By hand, which overrules the navigator. It gives up at a wall."""
        driver, way = Driver(points, SPEED, turn_rate=1.5), [self.truth.position, *points]
        deadline = self.now + sum(4 + abs(b - a) for a, b in zip(way, points, strict=False))
        while self.now < deadline and (command := driver.command(*self._where())):
            self.step(command)
        while self.truth.velocity or self.truth.turn_rate:
            self.step(STOP)

    def hold(self, holds):
        """Its publisher says so once, and does not latch it."""
        self._hold_messages.append(('lock', holds))

    def spoil_gps(self, kind, seconds):
        self._gps_fault = kind, self.now, self.now + seconds

    def restart_homing(self):
        self.navigator = Navigator(self.setup.navigator)

    def restart_integrator(self, down_for, is_killed=False):
        self.save()
        if is_killed:  # so that it writes nothing more
            self._store.wait()
            self._store._latest = None
        self._store.close()
        for _ in range(round(down_for / DT)):
            self._step_without_integrator()
        self._start_integrator(f'run at {self.now}')

    def switch_off_and_carry(self, position, heading):
        """For two minutes, in which its clock and the simulation stand."""
        self.localizer.save(self.now - 120)
        self._store.close()
        self.robot.carry(position, heading)
        self._start_integrator(f'run at {self.now}')
        self.restart_homing()

    def _start_integrator(self, run):
        self._store = Store(self.state_file)
        self.localizer = Localizer(self.setup.estimator, self.setup.memory, run, self._store)
        self.localizer.resume(self.now)
        self.estimate = None

    def _step_without_integrator(self):
        self.estimate = None
        self._localize = lambda *_: None
        self.step()
        del self._localize

    def _inputs(self, report, scan, detections):
        """A bumper says on `pathint/hold` in every step that it does not hold."""
        messages = [*self._hold_messages, ('bumper', False)]
        self._hold_messages = []
        inputs = super()._inputs(report, scan, detections)
        if self._is_create:
            silent = [(at, each._replace(is_charging=False)) for at, each in inputs.gauge]
            said = BaseSignals({'bump': self.now < self.pressed_until}, self._detected)
            inputs = inputs._replace(gauge=silent, signals=[(self.now, said)])
        return inputs._replace(
            reports=inputs.reports if report else (),
            heartbeats=[self.now] * self.link_is_up,
            holds=HoldNews(self.now, messages, {'lock', 'bumper'}),
        )

    def _where(self):
        return self.truth.position, self.truth.heading

    def _charge(self):
        return 0.1 if self.battery_is_low else 0.9

    def _spoiled_fix(self, fix):
        kind, began, ends = self._gps_fault
        if fix is None or not self.gps_is_up:
            return None
        if self.now > ends or self._fix is None:
            self._fix = fix
            return fix
        offset = {'jump': 12 - 9j, 'float': 1j, 'pull': 0.3 * (self.now - began)}.get(kind, 0j)
        place = START.moved_by(START.offset_to(fix.latitude, fix.longitude) + offset)
        if kind in ('frozen', 'no_fix'):
            place = self._fix
        if kind == 'null_island':
            return fix._replace(latitude=0.0, longitude=0.0)
        return fix._replace(
            latitude=place.latitude,
            longitude=place.longitude,
            status=-1 if kind == 'no_fix' else fix.status,
            variance=max(fix.variance, 0.5**2) if kind == 'float' else fix.variance,
        )

    def _spoiled_scan(self, scan):
        if self._is_create and self._detected:
            self.silent_until[Scan] = max(self.silent_until[Scan], self.now)
        return next(iter(self._spoiled([scan])), None)

    def _spoiled(self, samples):
        for i, sample in enumerate(samples):
            if isinstance(sample, Motion):
                if self.now < self.frozen_until and self._odometry:
                    samples[i] = self._odometry._replace(stamp=self.now, arrival=self.now)
                self._odometry = samples[i]
        return [s for s in samples if s and self.now > self.silent_until.get(type(s), -inf)]
