"""A simulated robot out of doors, whose fixes can be spoiled."""

from cmath import rect
from math import inf
from random import Random

from pathint_ros.core.pose import Pose
from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.sensors.samples import GpsFix, MapPose
from pathint_ros.simulation.robots.fixes import START
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial

RTK = {'world.gps_error': 0.02, 'world.gps_delay': 0.02}
NO_GPS = {'world.gps': False, 'parameters.use_gps': False}
TAG = {'world.tag': [0.5, 0.0], **NO_GPS}
BEND = Command(1.0, 0.15)
AHEAD = Command(1.0, 0.0)


class Field(Trial):
    """It has stood for its first seconds. `edit` makes each fix anew, or None of it."""

    def __init__(self, *parts, seed=0, rest=3.0, **values):
        given = {'rate': 10, 'world.gps': True, 'parameters.use_gps': True}
        given |= {'parameters.max_speed': 1.0, 'world.gps_rate': 1}
        for part in parts:
            given |= part
        super().__init__(
            make_setup(given | {k.replace('__', '.'): v for k, v in values.items()}), seed
        )
        self.truth = self.robot.truth
        self.edit = lambda fix: fix
        self.more = list
        read = self.fix_sensors.read
        self.fix_sensors.read = lambda *given: [
            *filter(None, map(self.edit, read(*given))),
            *self.more(),
        ]
        self.worst = 0.0  # of the error, in sigmas
        self.farthest = 0.0  # likewise in metres
        self.wait(rest)

    @property
    def now(self):
        return self.truth.time

    @property
    def error(self):
        return abs(self.estimate.position - self.truth.position)

    @property
    def way_home_error(self):
        """As the robot sees it, so whichever way the frame `home` is turned."""
        truth = Pose.at(self.truth.position, self.truth.heading)
        return abs(self.estimate.pose.inverse().position - truth.inverse().position)

    @property
    def globe_error(self):
        place, _ = self.localizer.fixes.globe().robot(self.estimate.position)
        return abs(START.offset_to(*place[:2]) - self.on_plane(self.truth.position))

    @property
    def named(self):
        return {kind for _, kind in self.localizer.estimator.health.counts}

    def on_plane(self, point):
        return point * rect(1.0, self.fix_sensors.receiver.east)

    def drive(self, *legs):
        """Each leg is its seconds and its command."""
        for seconds, command in legs:
            for _ in range(round(seconds * self.setup.rules.rate)):
                self.step(command)
                if self.estimate and not self.estimate.localization.is_astray:
                    self.worst = max(self.worst, (self.error - 0.05) / (self.estimate.sigma + 1e-9))
                    self.farthest = max(self.farthest, self.error)

    def roam(self, seconds):
        """Straights and bends, which take it away from home."""
        pattern = (
            AHEAD,
            AHEAD,
            BEND,
            AHEAD,
            Command(1.0, -0.15),
            Command(1.0, -0.1),
            AHEAD,
            Command(1.0, 0.1),
        )
        for _ in range(round(seconds)):
            self.drive((1, pattern[int(self.now / 8) % len(pattern)]))

    def stand(self, seconds):
        self.drive((seconds, STOP))

    def displace(self, offset, seconds=inf, **fields):
        """For so long, the fixes are off by `offset` of the time since now."""
        began = self.now

        def edit(fix):
            if not isinstance(fix, GpsFix) or self.now - began > seconds:
                return fix
            point = START.offset_to(fix.latitude, fix.longitude) + offset(self.now - began)
            place = START.moved_by(point)
            return fix._replace(latitude=place.latitude, longitude=place.longitude, **fields)

        self.edit = edit

    def replace(self, seconds, **fields):
        """For so long, the fixes have these fields; with none, there are no fixes."""
        ends = self.now + seconds
        self.edit = lambda fix: (
            fix if self.now > ends else fix._replace(**fields) if fields else None
        )

    def go_home(self):
        return self.return_home()[0]


class Localiser:
    """It gives the true pose in a frame of its own, after each `step` of metres or radians."""

    def __init__(self, field, *, step=0.0, noise=0.03, has_heading=True, variance=0.0):
        self.frame = Pose(40.0, -25.0, 2.2)
        self.is_on = True
        self._field = field
        self._step, self._noise, self._has_heading, self._variance = (
            step,
            noise,
            has_heading,
            variance,
        )
        self._random = Random(field.now)
        self._last = Pose(inf, inf, 0.0)
        field.more = self._read

    def _read(self):
        truth = self._field.truth
        pose = Pose.at(truth.position, truth.heading)
        moved = max(abs(pose.position - self._last.position), abs(pose.yaw - self._last.yaw))
        if not self.is_on or moved < self._step:
            return []
        self._last = pose
        x, y, yaw = (value + self._random.gauss(0, self._noise) for value in self.frame.then(pose))
        seen = Pose(x, y, yaw if self._has_heading else 0.0)
        return [MapPose(truth.time, truth.time, seen, self._variance, self._variance, 'map')]
