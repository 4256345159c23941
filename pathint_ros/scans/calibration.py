"""What motion has shown of a scanner, and how that is weighed against what the user has stated.

The integrator learns these values in `self_calibration/`, saves them, and sends them
to `homing_node`. A stated mounting stands unless they plainly contradict it, because a tape measure
is finer than motion is.
"""

from collections.abc import Mapping
from math import pi
from typing import Any, NamedTuple

from pathint_ros.model.conversions import wrap
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.sweep import sweep_time
from pathint_ros.sensors.samples import Scan

CONTRADICTION = 0.15  # rad or m between two mountings, from which they are not the same one
_LIMITS = {'delay': 2.0, 'forward': 7.0, 'x': 100.0, 'y': 100.0}  # and 1 for the other values
_SQUARE = 0.035  # rad off a right angle, within which a scanner is taken to be mounted square
RESOLUTION = 0.02  # rad or m, finer than which motion does not show a mounting


class ScannerCalibration(NamedTuple):
    """A value is None until it is known.

    Attributes:
        delay: The seconds by which its stamps are late against the odometry's.
        sweep: The seconds from its first beam to its last; negative if the last is measured first.
        forward: The angle, as the scan counts it, at which the robot drives.
        mirrored: It counts its angles clockwise.
        x: Its place on the body, with `y`.
        rejected: No mounting and no delay explains the motion that it sees.
    """

    delay: float | None = None
    sweep: float | None = None
    forward: float | None = None
    mirrored: bool | None = None
    x: float | None = None
    y: float | None = None
    rejected: bool = False

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'ScannerCalibration':
        """The inverse of `_asdict`. Raises ValueError, TypeError or KeyError for anything else."""
        values = {name: data[name] for name in ScannerCalibration._fields}
        for name, value in values.items():
            if value is not None and not abs(value) <= _LIMITS.get(name, 1.0):
                raise ValueError(f"a scanner's {name} is impossible")
        return ScannerCalibration(**values)

    @property
    def has_mounting(self) -> bool:
        """Driving shows which way it faces, and only a turn shows whether it is mirrored."""
        return self.forward is not None and self.mirrored is not None

    def confirms(self, stated: ScanMounting | None) -> bool:
        """Whether it gives a whole mounting, or else bears out the stated one."""
        agrees = stated is not None and not self.contradicts(stated)
        return self.has_mounting and (agrees or self.x is not None)

    def contradicts(self, stated: ScanMounting) -> bool:
        """Whether it faces another way, or counts its angles the other way."""
        turned = self.forward is not None and (
            abs(wrap(self.forward - stated.forward)) > CONTRADICTION
        )
        return turned or self.mirrored not in (None, stated.mirrored)

    def mounting(self, stated: ScanMounting | None) -> ScanMounting:
        """The best that is known. What is neither stated nor learned is centred and forward."""
        if stated and not self.contradicts(stated):
            return stated
        given = stated or ScanMounting()
        mirrored = given.mirrored if self.mirrored is None else self.mirrored
        forward = given.forward if self.forward is None else self.forward
        forward = _unless_near(round(forward / (pi / 2)) * pi / 2, forward, _SQUARE)
        tolerance = CONTRADICTION if given.position else RESOLUTION
        x = _unless_near(given.x, self.x, tolerance)
        y = _unless_near(given.y, self.y, tolerance)
        return ScanMounting(x, y, -wrap(-forward if mirrored else forward) + 0.0, mirrored)

    def beam_times(self, scan: Scan, stamp: float) -> tuple[float, float]:
        """The true times of a scan's first beam and its last, given its stamp on any time line.

        Most drivers state the sweep's direction wrongly. So until that is known every beam is put
        in the middle of the sweep, which is wrong by half as much.
        """
        middle = stamp + sweep_time(scan) / 2 - (self.delay or 0.0)
        half = (self.sweep or 0.0) / 2
        return middle - half, middle + half


def _unless_near(given: float, learned: float | None, tolerance: float) -> float:
    return given if learned is None or abs(wrap(learned - given)) < tolerance else learned
