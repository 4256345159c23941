import pytest

from pathint_ros.nodes.topics.diagnostics import Input


def health(stream, arrivals, now):
    for arrival in arrivals:
        stream.count(1, arrival)
    return stream.describe(now)['health']


def every(period, seconds):
    return [period * number for number in range(round(seconds / period) + 1)]


@pytest.mark.parametrize('before', [[0.0], every(0.05, 5)])
def test_one_batch_after_a_long_gap_does_not_make_a_dead_sensor_seem_slow(before):
    assert health(Input('imu'), [*before, 100.0], 102.0) == 'silent'


@pytest.mark.parametrize(('now', 'expected'), [(39.0, 'ok'), (46.0, 'silent')])
def test_a_slow_one_has_three_of_its_periods(now, expected):
    assert health(Input('battery'), every(5.0, 30), now) == expected


@pytest.mark.parametrize(
    ('arrivals', 'publishers', 'expected'),
    [([0.0, 0.3], 1, 'ok'), ([0.0, 0.3], 0, 'silent'), (every(0.1, 20), 1, 'silent')],
    ids=['events', 'its driver has gone', 'a stream that ends'],
)
def test_a_bumper_that_speaks_only_when_it_changes_is_not_silent(arrivals, publishers, expected):
    assert health(Input('bump', lambda: publishers), arrivals, 600.0) == expected
