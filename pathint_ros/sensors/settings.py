"""The parameters that turn a sensor's readings into the body's motion."""

from dataclasses import dataclass

from pathint_ros.parameters.schema import Numbers, param


@dataclass(frozen=True)
class CalibrationSettings:
    """How the sensors are mounted and calibrated."""

    # fmt: off
    imu_mounting: Numbers = param(
        (), 'rad', 'Roll, pitch and yaw of the IMU on the body. Unset: from TF, else gravity.',
        -6.3, 6.3, lengths=(0, 3))
    gyro_scale: float = param(
        1.0, '', 'Multiplies the gyro: 0.0174533 for deg/s, negative for the wrong sign.',
        -100, 100)
    gyro_bias: Numbers = param(
        (0.0, 0.0, 0.0), 'rad/s', 'Taken from the scaled gyro, in its own frame.',
        -1, 1, lengths=(3,))
    wheel_scale: float = param(1.0, '', "Multiplies the odometry's travel.", 0.1, 10)
    gps_mounting: Numbers = param(
        (), 'm', 'x and y of the antenna on the body. Unset: from TF, else learned from motion.',
        -20, 20, lengths=(0, 2))
    compass_reversed: bool = param(False, '', 'The compass or orientation turns the wrong way.')
    mag_hard_iron: Numbers = param(
        (0.0, 0.0, 0.0), 'as the message', 'Taken from the magnetic field.', lengths=(3,))
    mag_soft_iron: Numbers = param(
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0), '',
        'A matrix, row by row, that then multiplies the field.', -100, 100, lengths=(9,))
    calibration_version: int = param(1, '', 'The format of a `pathint calibrate` file.', 1, 1)
    # fmt: on


def scan_mounting() -> Numbers:
    """The parameter, which both nodes have."""
    effect = (
        'x, y and yaw of the scanner, and a roll of 3.14 if it is upside down. Unset: from TF, '
        'else learned from motion.'
    )
    return param((), 'm, m, rad, rad', effect, -20, 20, lengths=(0, 3, 4))
