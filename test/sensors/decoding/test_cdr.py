"""The fast path's readers against rclpy's own serialiser."""

import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, LaserScan, MagneticField

from pathint_ros.sensors.decoding.cdr import FROM_CDR
from pathint_ros.sensors.decoding.messages import (
    FROM_MESSAGE,
    INERTIAL,
    LASER,
    MAGNETIC,
    ODOMETRY,
    TWIST,
)

KINDS = {
    ODOMETRY: Odometry,
    TWIST: TwistWithCovarianceStamped,
    INERTIAL: Imu,
    MAGNETIC: MagneticField,
}
numbers = st.one_of(st.floats(-1e6, 1e6), st.sampled_from([-1.0, 0.0, float('nan'), float('inf')]))
names = st.text(st.characters(min_codepoint=1, blacklist_categories=['Cs']), max_size=40) | st.just(
    'x' * 300
)


def fill(message, draw):
    for field, kind in message.get_fields_and_field_types().items():
        if kind == 'double':
            setattr(message, field, draw(numbers))
        elif kind == 'string':
            setattr(message, field, draw(names))
        elif kind in ('int32', 'uint32'):
            setattr(message, field, draw(st.integers(0, 999_999_999)))
        elif kind.startswith('double['):
            getattr(message, field)[:] = 7.0
            getattr(message, field)[0] = draw(numbers)
        else:
            fill(getattr(message, field), draw)
    return message


@pytest.mark.parametrize('kind', KINDS)
@given(data=st.data())
def test_it_reads_what_rclpy_wrote_and_refuses_what_is_cut_short(kind, data):
    message = fill(KINDS[kind](), data.draw)
    raw = serialize_message(message)
    assert repr(FROM_CDR[kind](raw, 1.0)) == repr(FROM_MESSAGE[kind](message, 1.0))
    # The buffer may be longer than the message, whose last field is an array of sevens.
    end = raw.rindex(b'\x00\x00\x00\x00\x00\x00\x1c\x40') + 8
    assert FROM_CDR[kind](raw[: data.draw(st.integers(0, end - 1))], 1.0) is None
    assert FROM_CDR[kind](raw[: end - 1], 1.0) is None
    assert FROM_CDR[kind](b'\x00\x00' + raw[2:], 1.0) is None


@given(st.text('abc/', max_size=9), st.lists(numbers, max_size=9), st.integers(0, 3))
def test_a_scan_is_read_likewise(frame, ranges, intensities):
    message = LaserScan(angle_min=-1.5, angle_increment=0.25, time_increment=0.125, range_min=0.5)
    message.range_max, message.header.frame_id, message.header.stamp.sec = 8.0, frame, 7
    message.ranges, message.intensities = ranges, [1.0] * intensities
    raw = serialize_message(message)
    fast, plain = FROM_CDR[LASER](raw, 9.0), FROM_MESSAGE[LASER](message, 9.0)
    assert fast._replace(ranges=fast.ranges.tobytes()) == plain._replace(
        ranges=plain.ranges.tobytes()
    )
    assert FROM_CDR[LASER](raw[: 44 + 4 * len(ranges)], 9.0) is None
