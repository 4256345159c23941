"""The witnesses to the robot's motion, and what can be ruled of them."""

from collections.abc import Iterable
from enum import Enum, Flag, auto


class Witness(Enum):
    """A sensor that says how far the robot turned."""

    GYRO = auto()
    WHEELS = auto()
    COMPASS = auto()


class Ruling(Flag):
    """A witness that is out is not used. In a tie, the covariance covers both stories."""

    SOUND = 0
    GYRO_OUT = auto()
    WHEELS_OUT = auto()
    COMPASS_OUT = auto()
    SCANNER_OUT = auto()
    SKID = auto()  # the wheels' turns are off, which is no fault
    WHEELS_TIE = auto()  # with the gyro
    COMPASS_TIE = auto()  # with whichever of the others gives the heading

    @staticmethod
    def combined(rulings: Iterable['Ruling']) -> 'Ruling':
        total = Ruling.SOUND
        for ruling in rulings:
            total |= ruling
        return total


OUT = {
    Witness.GYRO: Ruling.GYRO_OUT,
    Witness.WHEELS: Ruling.WHEELS_OUT,
    Witness.COMPASS: Ruling.COMPASS_OUT,
}
COMPASS_UNUSED = Ruling.COMPASS_OUT | Ruling.COMPASS_TIE
_BY_GYRO = Witness.GYRO, Witness.WHEELS
_BY_COMPASS = Witness.COMPASS, *_BY_GYRO
_PREFERENCE = {
    'gyro': _BY_GYRO,
    'fused': _BY_GYRO,
    'odometry': (Witness.WHEELS, Witness.GYRO),
    'magnetometer': _BY_COMPASS,
    'orientation': _BY_COMPASS,
}


def heading_witness(heading_source: str, ruling: Ruling) -> Witness | None:
    """The one to take the heading from: the user's choice, or else the best that is left."""
    preference = _PREFERENCE[heading_source]
    if not ruling:
        return preference[0]
    if ruling & COMPASS_UNUSED:
        ruling |= Ruling.COMPASS_OUT
    return next((witness for witness in preference if not ruling & OUT[witness]), None)
