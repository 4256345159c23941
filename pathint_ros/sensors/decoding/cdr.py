"""The fast path: samples straight from little-endian CDR, without building message objects.

This is the only code that knows the wire format. For anything else, a truncated buffer included,
each reader returns None, and the caller decodes the message in the ordinary way.
"""

from collections.abc import Callable
from struct import Struct, error
from typing import Any

import numpy as np

from pathint_ros.sensors.decoding.messages import (
    INERTIAL,
    LASER,
    MAGNETIC,
    NAVSAT,
    ODOMETRY,
    TWIST,
)
from pathint_ros.sensors.samples import (
    ABSENT,
    GpsFix,
    Inertial,
    Magnetic,
    Motion,
    Sample,
    Scan,
    planar_pose,
)

_HEADER = Struct('<H2xiII').unpack_from  # encapsulation, stamp, length of frame_id
_CDR_LE = 0x0100
_LENGTH = Struct('<I').unpack_from
# Skipped fields are padding, so that a buffer that ends early is still refused.
_INERTIAL = Struct('<5d64x4d64x4d64x').unpack_from
_MAGNETIC = Struct('<3d72x').unpack_from
_LASER = Struct('<f4x2f4x2fI')
_STATUS = Struct('<b').unpack_from
_NAVSAT = Struct('<4d24xd33x').unpack_from
_TWIST = Struct('<2d24xd288x').unpack_from
_ODOMETRY = Struct('<2d8x4d288x2d24xd288x').unpack_from
_new = tuple.__new__  # makes a named tuple in under half the time of its own constructor


def _read(raw: bytes, body: Callable[[bytes, int], Any], strings: int = 1) -> Any:
    """The stamp and the body's numbers. Alignment counts from after the first four bytes."""
    try:
        encapsulation, sec, nanosec, length = _HEADER(raw)
        if encapsulation != _CDR_LE:
            return None
        end = 12 + length
        if strings == 2:
            end += -end % 4
            end += 4 + _LENGTH(raw, 4 + end)[0]
        return sec + nanosec * 1e-9, body(raw, 4 + end + -end % 8)
    except error:
        return None


def _inertial(raw: bytes, arrival: float) -> Inertial | None:
    if not (found := _read(raw, _INERTIAL)):
        return None
    stamp, (x, y, z, w, has_q, gx, gy, gz, has_gyro, ax, ay, az, has_accel) = found
    gyro = ABSENT if has_gyro == -1 else (gx, gy, gz)
    accel = ABSENT if has_accel == -1 else (ax, ay, az)
    return _new(Inertial, (stamp, arrival, gyro, accel, None if has_q == -1 else (w, x, y, z)))


def _magnetic(raw: bytes, arrival: float) -> Magnetic | None:
    found = _read(raw, _MAGNETIC)
    return _new(Magnetic, (found[0], arrival, found[1])) if found else None


def _twist(raw: bytes, arrival: float) -> Motion | None:
    if not (found := _read(raw, _TWIST)):
        return None
    stamp, (forward, sideways, turn_rate) = found
    return _new(Motion, (stamp, arrival, forward, sideways, turn_rate, None))


def _odometry(raw: bytes, arrival: float) -> Motion | None:
    if not (found := _read(raw, _ODOMETRY, strings=2)):
        return None
    stamp, (x, y, qx, qy, qz, w, forward, sideways, turn_rate) = found
    pose = planar_pose(x, y, w, qx, qy, qz)
    return _new(Motion, (stamp, arrival, forward, sideways, turn_rate, pose))


def _laser(raw: bytes, arrival: float) -> Scan | None:
    try:
        encapsulation, sec, nanosec, length = _HEADER(raw)
        start = 16 + length + -length % 4
        first, step, period, nearest, farthest, count = _LASER.unpack_from(raw, start)
        start += _LASER.size
        end = start + 4 * count
        if encapsulation != _CDR_LE or end + 4 + 4 * _LENGTH(raw, end)[0] > len(raw):
            return None
    except error:
        return None
    ranges = np.frombuffer(raw, '<f4', count, start)
    stamp = sec + nanosec * 1e-9
    return Scan(first, step, nearest, farthest, ranges, period, stamp, arrival, _frame(raw, length))


def _gps_fix(raw: bytes, arrival: float) -> GpsFix | None:
    try:
        encapsulation, sec, nanosec, length = _HEADER(raw)
        (status,) = _STATUS(raw, 16 + length)
        end = 12 + length + 1
        end += end % 2 + 2  # past the service
        latitude, longitude, altitude, east, north = _NAVSAT(raw, 4 + end + -end % 8)
    except error:
        return None
    stamp = sec + nanosec * 1e-9
    place = latitude, longitude, altitude
    fix = GpsFix(stamp, arrival, *place, status, max(east, north), _frame(raw, length))
    return fix if encapsulation == _CDR_LE else None


def _frame(raw: bytes, length: int) -> str:
    return bytes(raw[16 : 16 + length]).partition(b'\0')[0].decode(errors='replace').lstrip('/')


FROM_CDR: dict[str, Callable[[bytes, float], Sample | Scan | GpsFix | None]] = {
    NAVSAT: _gps_fix,
    ODOMETRY: _odometry,
    TWIST: _twist,
    INERTIAL: _inertial,
    MAGNETIC: _magnetic,
    LASER: _laser,
}
