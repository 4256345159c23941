from math import inf, nan

import pytest

from pathint_ros.navigation.triggers.battery import Battery
from pathint_ros.navigation.triggers.gauge import Gauge

VOLTAGES = 11.0, 12.6


@pytest.mark.parametrize('percentage', [27.8, 0.0, nan])
@pytest.mark.parametrize(
    ('voltage', 'share'),
    [(11.8, 0.5), (10.6, -0.25), (13.0, 1.25), (0.0, None), (nan, None), (inf, None)],
)
def test_with_voltages_it_goes_by_volts_alone(percentage, voltage, share):
    assert Gauge(VOLTAGES).read(0.0, percentage, voltage) == pytest.approx(share)


def test_without_voltages_volts_are_no_reading():
    assert Gauge().read(0.0, nan, 12.0) is None


def test_it_measures_its_step():
    gauge = Gauge()
    for t, percentage in enumerate((90.0, 90.0, 78.0, 75.0, 75.0, 81.0)):
        gauge.read(t, percentage, nan)
    assert gauge.step == pytest.approx(0.03)


@pytest.mark.parametrize('sound', [1, 20])
@pytest.mark.parametrize(('period', 'zeros'), [(0.125, 25), (1.0, 4), (2.0, 3), (10.0, 2)])
def test_it_is_due_once_zeros_have_lasted_three_seconds(period, zeros, sound):
    battery, due = Battery(), []
    for i, percentage in enumerate([0.8] * sound + [0.0] * zeros):
        battery.read(i * period, percentage, charging=False)
        due.append(battery.is_due(i * period, 5.0, 1.0, 0.2))
    assert due == [False] * (sound + zeros - 1) + [True]
    assert battery.known(i * period)[0] == 0


@pytest.mark.parametrize('period', [1.0, 10.0])
def test_stray_zeros_change_nothing(period):
    battery = Battery()
    for i in range(60):
        battery.read(i * period, 0.0 if i % 7 == 0 else 0.8, charging=False)
        assert not battery.is_due(i * period, 5.0, 1.0, 0.2)
    assert battery.known(59 * period)[0] == pytest.approx(0.8, abs=0.005)
