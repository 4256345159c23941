"""The verdicts on the sensors' health, and which sensor gives the heading under each."""

from collections.abc import Iterable
from enum import Enum, Flag, auto


class TurnSensor(Enum):
    """A sensor that says how far the robot turned."""

    GYRO = auto()
    WHEELS = auto()
    COMPASS = auto()


class Verdict(Flag):
    """A failed sensor is not used. An ambiguous fault is one that could not be isolated."""

    HEALTHY = 0
    GYRO_FAILED = auto()
    WHEELS_FAILED = auto()
    COMPASS_FAILED = auto()
    SCANNER_FAILED = auto()
    SKID = auto()  # the wheels' turns are off, which is no fault
    WHEELS_AMBIGUOUS = auto()  # either they or the gyro are wrong
    COMPASS_AMBIGUOUS = auto()  # either it is wrong, or whichever of the others gives the heading
    AMBIGUOUS = WHEELS_AMBIGUOUS | COMPASS_AMBIGUOUS
    COMPASS_UNUSED = COMPASS_FAILED | COMPASS_AMBIGUOUS

    @staticmethod
    def combined(verdicts: Iterable['Verdict']) -> 'Verdict':
        total = Verdict.HEALTHY
        for verdict in verdicts:
            total |= verdict
        return total

    @staticmethod
    def failed(sensor: TurnSensor) -> 'Verdict':
        return Verdict[f'{sensor.name}_FAILED']

    @property
    def is_fault(self) -> bool:
        return bool(self & ~Verdict.SKID)

    @property
    def spoils_odometry(self) -> bool:
        """Whether the motion that is integrated under it is in doubt."""
        return bool(self & (Verdict.WHEELS_FAILED | Verdict.WHEELS_AMBIGUOUS))


_PREFERENCE = {
    'gyro': (TurnSensor.GYRO, TurnSensor.WHEELS),
    'fused': (TurnSensor.GYRO, TurnSensor.WHEELS),
    'odometry': (TurnSensor.WHEELS, TurnSensor.GYRO),
    'magnetometer': (TurnSensor.COMPASS, TurnSensor.GYRO, TurnSensor.WHEELS),
    'orientation': (TurnSensor.COMPASS, TurnSensor.GYRO, TurnSensor.WHEELS),
}


def heading_sensor(heading_source: str, verdict: Verdict) -> TurnSensor | None:
    """The one to take the heading from: the user's choice, or else the best that is left."""
    preference = _PREFERENCE[heading_source]
    if not verdict:
        return preference[0]
    if verdict & Verdict.COMPASS_UNUSED:
        verdict |= Verdict.COMPASS_FAILED
    return next((sensor for sensor in preference if not verdict & Verdict.failed(sensor)), None)
