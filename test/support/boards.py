"""A trial's base with a fault of its own board, or of how it was put together."""

from collections import deque

from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.navigation.control.steering import Command
from pathint_ros.sensors.samples import Inertial, Motion
from pathint_ros.simulation.worlds import flat
from support.trials import trial

HOST_TIME = 1.7e9


def in_the_flat(seed=0, scanner='ld19', sensors={}, **parameters):  # noqa: B006
    """With noisy sensors, on a clock that has long been running."""
    made = trial(
        seed,
        sensors={'noise': 1, **sensors},
        world={'walls': flat.WALLS, **({'scanner_model': scanner} if scanner else {})},
        route={'waypoints': [[2.2, 0], [4.6, 0], [5.2, -0.2]], 'pause': 5},
        parameters={'route': 'retrace', **parameters},
    )
    made.robot.truth.time = HOST_TIME
    made.robot._settings.__dict__['battery_time'] = 1e30
    return made


def rewrite_samples(made, edit):
    """From now on, `edit` makes new samples from those of each step."""
    read = made.sensors.read
    made.sensors.read = lambda truth: edit(read(truth))


class Board:
    """It stamps odometry and IMU from its own boot, and counts its pose from there."""

    def __init__(self, made, up_for=30.0):
        self._made = made
        self._booted = made.robot.truth.time - up_for
        self._origin = ORIGIN
        rewrite_samples(made, self._send)
        command = made.robot.command
        made.robot.command = lambda asked, **how: command(asked if self._is_up else None, **how)

    @property
    def _is_up(self):
        return self._made.robot.truth.time > self._booted + 0.2

    def restart(self, seconds):
        self._booted = self._made.robot.truth.time + seconds - 0.2

    def _send(self, samples):
        (pose,) = (each.pose for each in samples if isinstance(each, Motion))
        if not self._is_up:
            self._origin = pose
            return []
        pose = self._origin.inverse().then(pose)
        samples = [each._replace(stamp=each.stamp - self._booted) for each in samples]
        return [each._replace(pose=pose) if isinstance(each, Motion) else each for each in samples]


def delay(made, seconds, kinds=(Motion,), *, restamp=False):
    """With `restamp` they are stamped as they come, so only the motion shows that they are late."""
    queue = deque()

    def edit(samples):
        now = made.robot.truth.time
        queue.extend(each for each in samples if isinstance(each, kinds))
        sent = [each for each in samples if not isinstance(each, kinds)]
        while queue and queue[0].arrival <= now - seconds + 1e-3:
            late = queue.popleft()
            sent.append(late._replace(arrival=now, stamp=late.stamp + seconds * restamp))
        return sent

    rewrite_samples(made, edit)


def miswire(made, speed=1, turn=1):
    """The base does so many times what the navigator asks. Its sensors say what it does."""
    command = made.robot.command

    def wrongly(asked, *, by_hand=False):
        if asked and not by_hand:
            asked = Command(speed * asked.speed, turn * asked.turn_rate)
        command(asked, by_hand=by_hand)

    made.robot.command = wrongly


def mirror_odometry(made):
    """As when the encoders are swapped along with the motors."""

    def mirrored(each):
        x, y, yaw = each.pose
        return each._replace(turn_rate=-each.turn_rate, pose=Pose(x, -y, -yaw))

    rewrite_samples(
        made, lambda found: [mirrored(s) if isinstance(s, Motion) else s for s in found]
    )


def freeze_imu(made):
    """It repeats its next reading under fresh stamps."""
    first = []

    def frozen(each):
        first.append(each)
        del first[1:]
        return first[0]._replace(stamp=each.stamp, arrival=each.arrival)

    rewrite_samples(
        made, lambda found: [frozen(s) if isinstance(s, Inertial) else s for s in found]
    )


def after(made, seconds, happen):
    """`happen` is called with the trial, once it has run so long."""
    due = made.robot.truth.time + seconds

    def watch(_):
        if made.robot.truth.time >= due:
            made.watch = None
            happen(made)

    made.watch = watch
