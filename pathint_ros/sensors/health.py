"""What the estimator dropped, mended or doubts: counted, and said in words."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

# Streams are named by their default topics.
ODOM = 'odom'
IMU = 'imu/data'
MAG = 'imu/mag'
SCAN = 'scan'
DETECTOR = 'pathint/home_detected'
GPS = 'gps/fix'
POSE_FIX = 'pathint/pose_fix'
DOCK_POSE = 'pathint/dock_pose'

GYRO_FAULTS = 'degrees', 'gyro_sign', 'gravity_sign', 'gyro_scale', 'gyro_outvoted', 'frozen_imu'
WHEEL_FAULTS = (
    'late_odometry', 'wheels_reversed', 'dead_encoders', 'wheels_outvoted', 'wheel_spin',
    'spin_by_fixes',
)  # fmt: skip
COMPASS_FAULTS = 'dead', 'frozen', 'wrong_axis', 'hard_iron', 'poor_compass', 'compass_sign'
# Those that may be why a robot is lost or stops, the deepest first.
ROOT_CAUSES = (
    'late_odometry', 'world_reset', 'wheels_reversed', *GYRO_FAULTS, 'wheel_size', 'dead_encoders',
    'wheels_outvoted',
)  # fmt: skip
_EXPLAINED_BY = {  # faults that are not told while their cause is
    'late_odometry': (
        'wheels_reversed', 'dead_encoders', 'wheels_outvoted', 'wheel_spin', 'spin_by_fixes',
        'degrees', 'gyro_sign', 'gyro_scale', 'gyro_outvoted', 'bias_or_veer', 'bias_moved', 'tie',
        'skid', 'own_clock', 'carried', 'displaced', 'miscount', 'unchecked_turn', 'hard_iron',
    ),
    'wheels_reversed': ('wheels_outvoted', 'tie', 'skid'),
    'frozen_imu': ('bias_moved', 'bias_or_veer'),
}  # fmt: skip

_SENTENCES = {
    'invalid': '{n} samples were NaN, absent or past physical limits, and were dropped.',
    'spike': '{n} samples leapt away and back faster than any robot, and were dropped as spikes.',
    'repeated': '{n} samples were repeated, and were dropped.',
    'reordered': '{n} samples came out of order and were put back in order.',
    'late': '{n} samples came too far out of order, or had a wild stamp, and were dropped.',
    'unstamped': '{n} samples had a zero or repeated stamp, so their arrival time was used.',
    'own_clock': 'its stamps are on another clock than the other sensors, and were shifted.',
    'clock_step': 'the clock stepped or the bag looped {n} times; nothing was integrated across.',
    'world_reset': 'the simulated clock went back as the pose was reset, so the robot has been put '
    'somewhere else and is lost. If it is at home, call pathint/set_home.',
    'gap': '{n} gaps in the data, the longest {size:.1f} s; no rate was integrated across them.',
    'bridged': '{n} gaps were bridged by the odometry pose.',
    'stalled': 'the pose froze and then caught up {n} times, for up to {size:.1f} s; the travel '
    'was kept.',
    'unbridged': '{n} gaps could not be bridged: any travel in them is lost, so the '
    'uncertainty grew.',
    'reset': 'the pose was reset or jumped {n} times, by up to {size:.2f} m; home did not move.',
    'two_publishers': 'two nodes publish on it, so {n} samples of one were dropped: stop that '
    'one, or give it another topic.',
    'yaw_spike': '{n} yaw rate spikes were ignored.',
    'dead_twist': 'the twist does not match the pose, so speed is taken from the pose.',
    'world_twist': 'the twist is in the odom frame, not the body frame, so speed is taken from '
    'the pose.',
    'dead_pose': 'the pose stood still while the twist moved, so the twist was used.',
    'early': 'the robot moved before the heading source began; home is where it began.',
    'no_gravity': 'the accelerometer gave no gravity, so z is taken as up; set imu_mounting if '
    'it is not.',
    'tilt': 'the accelerometer lost gravity, or disagreed with the gyro on which way is up, so the '
    'ground was taken as level: check each axis.',
    'mounting': 'gravity is {size:.0f} degrees from where imu_mounting puts it, so tilt is '
    'ignored; check imu_mounting.',
    'tf_mounting': 'gravity is {size:.0f} degrees from where TF puts it, so TF is ignored; mend '
    'the URDF or set imu_mounting.',
    'dead': 'the magnetometer is dead: {n} samples were all zero or NaN. Mend its driver, or use '
    'heading_source gyro.',
    'no_orientation': '{n} samples had no orientation. Use heading_source gyro or magnetometer.',
    'two_axis': 'one axis is NaN, so the compass works without tilt compensation.',
    'wrong_axis': 'a horizontal axis is NaN, so there is no heading; mount the sensor flat.',
    'frozen': 'the compass reading stays the same while the robot turns, so it is ignored. Mend '
    'its driver, or use heading_source gyro.',
    'disturbed': 'the compass jumped {n} times, and the gyro was followed instead.',
    'poor_compass': 'the compass disagrees with the gyro and gets little trust; '
    '`pathint calibrate` may help.',
    'unsteady_compass': 'the compass disagrees with the gyro, so the uncertainty was widened; use '
    'heading_source fused, or `pathint calibrate`.',
    'hard_iron': 'the compass does not go round with the robot, so it was ignored: move it away '
    'from magnets and steel, and run `pathint calibrate`.',
    'frozen_imu': 'the IMU was frozen or read only zeros, so its gyro was ignored: check its '
    'wiring and its driver.',
    'gyro_outvoted': 'the gyro was outvoted by the other sensors and ignored: check its driver '
    'and imu_mounting.',
    'gyro_scale': 'the gyro is out of scale with the other sensors, so it was ignored: check its '
    "driver's full scale, or set gyro_scale to about {size:.2g}.",
    'wheels_outvoted': 'the wheels were outvoted by the other sensors, by more than skid explains, '
    'so the uncertainty grew: check each encoder.',
    'wheels_reversed': 'the robot turns the wrong way, opposite to what its odometry says: its '
    "left and right motors are swapped, or the sign of the odometry's yaw is wrong.",
    'late_odometry': 'the odometry comes about {size:.1f} s late, by the other sensors, which is '
    'too late to drive by: mend its link or its driver, and then turn the robot by teleop.',
    'wheel_size': 'the wheel size is off: the robot goes {size:.2f} m for each metre that its '
    "odometry reads. Correct the base's wheel radius, or set wheel_scale to {size:.2f}.",
    'dead_encoders': 'the odometry did not change while the other sensors felt the robot move, so '
    'the uncertainty grew: check the encoders, or call pathint/set_home if it was carried.',
    'stuck': 'it has stayed true since the robot left, up to {size:.1f} m from home, so it is '
    'ignored until it has been false: check the detector.',
    'dock_moved': 'the dock is {size:.2f} m from where the views had it, so home has moved with '
    'it. The places stay where they were.',
    'wheel_spin': 'the wheels turned while the scanner saw no motion, so they were ignored: free '
    'the robot.',
    'spin_by_fixes': 'the wheels turned while the fixes stood, so they were ignored: free the '
    'robot.',
    'carried': 'the scans moved while the wheels stood, so the robot has been carried.',
    'displaced': 'the scans did not follow on from each other as the wheels said, so the robot may '
    'have been carried.',
    'found': 'it has found itself again by its views, {size:.1f} m from where it had thought.',
    'miscount': 'the scans showed that it had miscounted a turn by {size:.0f} degrees, and were '
    'followed.',
    'unchecked_turn': 'the scans contradicted a turn of {size:.0f} degrees, and did not '
    'at once show the true one, so the uncertainty grew.',
    'frozen_scan': '{n} scans repeated the one before while the robot moved, and were dropped.',
    'skid': 'the wheels skid in turns, so the uncertainty was widened: avoid heading_source '
    'odometry.',
    'tie': 'it disagrees on turns with another sensor, and no third one says which is right, so '
    'the uncertainty covers both: drive some brisk curves, which the accelerometer can judge.',
    'bias_or_veer': 'the gyro and the wheels draw apart by {size:.3f} rad/s, so the uncertainty '
    'grew: stand still for 5 s to show whether it is a bias.',
    'bias_moved': "the gyro's bias moved by {size:.3f} rad/s between two rests, and the path was "
    'mended: let the IMU warm up before leaving.',
    'unmeasured_bias': "the gyro's bias has never been measured, and could by now have caused more "
    'error than sigma says: stand still for 5 s, or set gyro_bias with `pathint calibrate`.',
    'degrees': 'the gyro seems to be in deg/s: set gyro_scale to {size:.6g}.',
    'gyro_sign': 'the gyro turns the opposite way to the wheels (wrong sign, or NED): set '
    'gyro_scale to {size:.6g}. But if the robot turns the wrong way under teleop, its motors are '
    'swapped.',
    'gravity_sign': 'the accelerometer says that the IMU is turned over, and the gyro then turns '
    "against the wheels. If the IMU is upright, the accelerometer's sign is wrong: set "
    'imu_mounting to [0, 0, 0]. If not, set gyro_scale to {size:.6g}.',
    'compass_sign': 'the compass turns the opposite way to the robot (wrong sign, or NED): '
    'change compass_reversed.',
    'large_bias': 'the gyro reads {size:.3f} rad/s while the wheels are still, too much to learn '
    'as bias: set gyro_bias with `pathint calibrate`, and check gyro_scale.',
    'no_fix': '{n} messages had no fix, and were dropped.',
    'null_island': '{n} fixes were at 0 degrees north and 0 east, as from a receiver that has '
    'none, and were dropped.',
    'frozen_fix': 'it was frozen: {n} fixes stayed the same while the robot moved, and were '
    'dropped. Check its driver.',
    'quality': 'its quality changed {n} times, as between RTK fixed and float; home did not move.',
    'jump': '{n} fixes had jumped by up to {size:.1f} m from the wheels and the gyro, as by '
    'multipath or a localiser that starts anew, and were not believed.',
    'pull': 'it pulled slowly away from the wheels and the gyro, by up to {size:.1f} m, so its '
    'latest fixes were taken back and {n} more were not believed.',
    'shifted': 'its frame has shifted by {size:.1f} m and stayed there, so its offset from home '
    'was learned anew and the uncertainty grew.',
    'moved': 'it was right after all: the robot had been carried or had drifted, by {size:.1f} m.',
    'no_tf': 'no static TF says where its camera is, so that is taken to look ahead from the '
    'middle of the robot: publish the transform.',
    'dock_moves': 'the dock seems to move as the robot does, so it is ignored: check the '
    "camera's TF, and give the pose in a frame of the body or of the odometry.",
    'dock_unlearned': 'the dock is in sight, but its place is learned only at home: put the robot '
    'there, and call pathint/set_home.',
    'other_dock': '{n} sightings were up to {size:.1f} m from where the views or the detector put '
    'the dock, and were not believed.',
}
_OF_ORIENTATION = {  # in place of those whose remedy needs a magnetometer
    'poor_compass': 'its orientation disagrees with its gyro, and gets little trust. No '
    'calibration here can mend that: use heading_source gyro.',
    'unsteady_compass': 'its orientation disagrees with its gyro, so the uncertainty was widened: '
    'use heading_source gyro.',
    'hard_iron': 'its orientation does not go round with the robot, so it was ignored: move the '
    'IMU away from magnets and steel, or use heading_source gyro.',
}


def depth(kind: str) -> int:
    """To sort faults by, so that a cause comes before its symptoms."""
    return ROOT_CAUSES.index(kind) if kind in ROOT_CAUSES else len(ROOT_CAUSES)


class Note(NamedTuple):
    """One fault of one stream."""

    stream: str
    kind: str
    size: float = 0.0

    def __str__(self) -> str:
        return self.in_words()

    def in_words(self, count: int = 1) -> str:
        """Without the name of its topic."""
        special = _OF_ORIENTATION.get(self.kind) if self.stream == IMU else None
        return (special or _SENTENCES[self.kind]).format(n=count, size=self.size)


class Health:
    """Counts by stream and kind of fault."""

    def __init__(self) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()
        self._sizes: dict[tuple[str, str], float] = {}

    def note(self, stream: str, kind: str, size: float = 0.0) -> None:
        """Count one fault, keeping the largest size of its kind."""
        self.counts[stream, kind] += 1
        if abs(size) > abs(self.size(stream, kind)):
            self._sizes[stream, kind] = size

    def restate(self, stream: str, kind: str, size: float | None) -> None:
        """Count a fault that lasts, with its latest size. None says that it is over."""
        if size is not None:
            self.counts[stream, kind] += 1
            self._sizes[stream, kind] = size
        elif (stream, kind) in self.counts:
            self.retract(stream, kind, self.counts[stream, kind])

    def size(self, stream: str, kind: str) -> float:
        """The largest of that kind; zero if there was none."""
        return self._sizes.get((stream, kind), 0.0)

    def retract(self, stream: str, kind: str, count: int) -> None:
        """So many of those counted have turned out to be something else."""
        self.counts[stream, kind] -= count
        if self.counts[stream, kind] <= 0:
            del self.counts[stream, kind]
            self._sizes.pop((stream, kind), None)

    def sentences(self, topics: Mapping[str, str]) -> dict[tuple[str, str], str]:
        """One for each kind seen, root causes first, naming the stream by its real topic."""
        explained = {kind for _, cause in self.counts for kind in _EXPLAINED_BY.get(cause, ())}
        told = sorted((k for k in self.counts if k[1] not in explained), key=lambda k: depth(k[1]))
        words = {key: Note(*key, self.size(*key)).in_words(self.counts[key]) for key in told}
        return {key: f'{topics.get(key[0], key[0])}: {text}' for key, text in words.items()}
