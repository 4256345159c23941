"""The fast path's readers against rclpy's own serialiser."""

import pytest
from geometry_msgs.msg import TwistWithCovarianceStamped
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, MagneticField

from pathint_ros.sensors.decoding.cdr import FROM_CDR
from pathint_ros.sensors.decoding.messages import FROM_MESSAGE, INERTIAL, MAGNETIC, ODOMETRY, TWIST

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
