"""The forecast against packs and gauges as bases have them, on a straight way out."""

from dataclasses import dataclass
from itertools import count
from math import exp, inf, sqrt
from random import Random

import pytest

from pathint_ros.navigation.triggers.battery import Battery

RESERVE, SPEED = 0.2, 0.5


@dataclass
class Pack:
    reach: float = 300.0  # m to a full charge
    first: float = 0.62
    out: float = 0.0  # m from home at first
    rest: float = 0.0  # s before it sets off
    charging: float = 0.0  # of a full charge for each second of that, which it does not report
    drives: float = inf  # s between stops of 10 s
    doubles: float = inf  # m out, from which a metre takes twice as much
    sag: float = 0.0
    sag_time: float = 1e-9
    noise: float = 0.01  # half of its variance wanders over 10 s
    step: float = 0.01
    period: float = 1.0
    voltages: tuple = ()

    def arrival(self, seed=0):
        """What is left at home if it turns when it is due, and what it then expected."""
        battery, gauss = Battery(self.voltages), Random(seed).gauss
        sigma, kept = self.noise / sqrt(2), exp(-self.period / 10)
        charge, way, sag, wander = self.first, self.out, 0.0, gauss(0, sigma)
        tick = min(self.period, 1.0)
        for i in count():
            now = i * tick
            moves = now > self.rest and (now - self.rest) % (self.drives + 10) < self.drives
            rate = (1 + (way > self.doubles)) / self.reach
            way += SPEED * moves * tick
            charge += (self.charging * (now < self.rest) - rate * SPEED * moves) * tick
            sag += (self.sag * moves - sag) * (1 - exp(-tick / self.sag_time))
            battery.move(now, SPEED * moves)
            if i % round(self.period / tick) == 0:
                wander = wander * kept + gauss(0, sigma * sqrt(1 - kept**2))
                share = round((charge - sag + wander + gauss(0, sigma)) / self.step) * self.step
                volts = 11.0 + 1.6 * share
                percentage = (volts - 10.5) / 0.018 if self.voltages else max(share, 0.0)
                battery.read(now, percentage, charging=False, voltage=volts)
            if charge < 0 or (way and battery.is_due(now, way, SPEED, RESERVE)):
                break
        return charge - rate * way, battery.expected_on_arrival(now, way, SPEED)


PACKS = {
    'a sag in 2 s': Pack(sag=0.12, sag_time=2),
    'a sag in 2 s, after a rest': Pack(sag=0.12, sag_time=2, rest=10),
    'a sag in 7 s': Pack(first=0.9, sag=0.15, sag_time=7),
    'a sag in 20 s': Pack(first=0.9, sag=0.15, sag_time=20, rest=10),
    'stop and go': Pack(first=0.8, sag=0.15, sag_time=3, drives=15),
    '30 m out': Pack(first=0.9, out=30, noise=0.02),
    '200 m out': Pack(reach=900, first=0.8, out=200),
    'a Create 3': Pack(reach=1800, noise=0, period=10),
    'a Kobuki': Pack(reach=1800, first=0.5, noise=0, step=0.03),
    'a linorobot': Pack(first=0.9, sag=0.1, sag_time=5, period=2),
    'a charge that is not reported': Pack(rest=200, charging=5e-4),
}


@pytest.mark.parametrize('name', PACKS)
def test_it_arrives_with_its_reserve_and_expects_to(name):
    left, expected = PACKS[name].arrival()
    assert RESERVE <= left < RESERVE + 0.15
    assert RESERVE - 0.02 < expected == pytest.approx(left, abs=0.08)


@pytest.mark.parametrize('seed', range(1, 9))
@pytest.mark.parametrize('name', ['a sag in 2 s', '30 m out'])
def test_neither_sag_nor_wander_passes_for_a_fast_drain(name, seed):
    assert RESERVE <= PACKS[name].arrival(seed)[0] < RESERVE + 0.25


@pytest.mark.parametrize('sag', [0.1, 0.3])
def test_a_turtlebot3_keeps_its_reserve_and_its_motors(sag):
    pack = Pack(100, 0.9, rest=6, sag=sag, sag_time=2, period=0.05, voltages=(11.0, 12.6))
    assert 0 < pack.arrival()[0] - max(RESERVE, sag) < 0.15


def test_it_follows_a_drain_that_doubles_under_noise():
    assert RESERVE <= Pack(reach=600, first=1.0, doubles=60).arrival()[0] < RESERVE + 0.15


def test_it_expects_nothing_of_a_drain_that_it_has_not_seen():
    battery = Battery()
    assert battery.expected_on_arrival(0, 200.0, SPEED) is None
    for t in range(20):
        battery.read(t, 0.5, charging=False)
    assert not battery.is_due(19, 200.0, SPEED, RESERVE)
    for way in 0.0, 200.0:
        assert battery.expected_on_arrival(19, way, SPEED) == pytest.approx(0.5, abs=0.005)


@pytest.mark.extended
def test_charging_does_not_pass_for_a_negative_drain():
    battery, gauss, charge = Battery(), Random(0).gauss, 1.0
    for t in range(24000):
        drives = t % 4000 < 1200
        charge = min(charge + (-6e-4 if drives else 5e-4), 1.0)
        battery.move(t, SPEED * drives)
        battery.read(t, round(charge - 0.08 * drives + gauss(0, 0.01), 2), charging=False)
    charge, per_metre = battery.known(23999)
    assert (charge, per_metre > 0.9 * 6e-4 / SPEED) == (pytest.approx(1.0, abs=0.01), True)


def test_what_it_expects_has_no_margin():
    battery = Battery()
    for t in range(101):
        battery.move(t, float(t > 0))
        battery.read(t, 0.7 - 0.002 * t - 0.1 * (t > 0), charging=False)
    assert battery.expected_on_arrival(100, 200.0, 1.0) == pytest.approx(0.1, abs=0.01)
