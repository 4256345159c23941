"""Odometry and IMU stamped from a board's boot, beside a scanner on the host's clock."""

from random import Random

import pytest
from support import boards
from support.marks import extended

from pathint_ros.model.conversions import wrap
from pathint_ros.sensors.side_clock import SideClock
from pathint_ros.sensors.timing import Timeline


def parks(made):
    outcome = made.run()
    assert (outcome.success, 'confirmed' in made.navigator.reason) == (True, True)
    assert (outcome.miss < 0.03, abs(wrap(outcome.heading_error)) < 0.03) == (True, True)
    assert made.estimate.sigma < 0.05


@pytest.mark.parametrize('scanner', ['lds01', *extended('ld19')])
def test_it_parks_as_well_as_on_one_clock(scanner):
    made = boards.in_the_flat(scanner=scanner, align_on_arrival=True)
    boards.Board(made)
    parks(made)


@pytest.mark.parametrize('at', [14, *extended(3, 20, 27, 38)])
def test_after_a_restart_of_the_board_its_views_make_it_sure_again(at):
    made = boards.in_the_flat(seed=at, scanner='lds01', align_on_arrival=True)
    board = boards.Board(made)
    boards.after(made, at, lambda _: board.restart(4.0))
    parks(made)


def test_the_jitter_of_arrivals_is_averaged_out_and_a_clock_that_is_set_is_followed():
    line, luck = Timeline(), Random(0)
    line.add_clock('odom', 30.0, 30.0, 1e9)
    clock = SideClock(line)
    errors = []
    for count in range(400):
        time = count / 10
        line.advance(30 + time, 30 + time, 1e9 + time)
        stamp = 5e8 + time + 77 * (count >= 200)
        errors.append(clock.locate(stamp, 1e9 + time + luck.uniform(-0.04, 0.04)) - 30 - time)
    assert max(map(abs, errors[100:200] + errors[300:])) < 0.01
