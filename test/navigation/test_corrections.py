"""A correction moves the estimate and not the robot."""

import pytest
from support.bench import AWAY, OPEN, Bench

from pathint_ros.core.estimate import Correction
from pathint_ros.core.pose import Pose
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.memory import Memory
from pathint_ros.navigation.control.steering import STOP

MOVES = [Pose(0.0, 0.2, 0.0), Pose(0.5, 0.0, 0.0), Pose(1.0, 2.0, 0.7)]


def corrected(estimate, move):
    pose = move.then(estimate.pose)
    correction = Correction(number=1, transform=move)
    return estimate._replace(position=pose.position, heading=pose.yaw, correction=correction)


def driven_straight():
    bench = Bench()
    bench.navigator.go_home(bench.now)
    for step in range(60):
        estimate = AWAY._replace(position=AWAY.position + 0.015 * step, speed=0.3)
        bench.run(0.05, estimate)
    return bench, estimate._replace(speed=0.0)


@pytest.mark.parametrize('move', MOVES)
@pytest.mark.parametrize('is_before_the_bump', [True, False])
def test_it_backs_off_the_way_that_it_came(move, is_before_the_bump):
    bench, there = driven_straight()
    bench.run(0.05, corrected(there, move) if is_before_the_bump else there)
    bench.navigator.bump(bench.now, True)
    bench.run(0.05, corrected(there, move) if is_before_the_bump else there)
    commands = bench.run(1.5, corrected(there, move))
    assert commands[-1].speed < -0.15
    assert max(abs(command.turn_rate) for command in commands) < 1e-6


def test_a_bump_is_marked_all_across_its_front_after_a_correction_backwards():
    counts = []
    for move in (Pose(0.0, 0.0, 0.0), Pose(-0.3, 0.0, 0.0)):
        bench, there = driven_straight()
        bench.run(0.05, corrected(there, move))
        bench.navigator.bump(bench.now, True)
        counts.append(bench.navigator.surroundings.obstacles.felt.sum())
    assert counts[0] == counts[1] > 0


@pytest.mark.parametrize('move', MOVES)
def test_a_base_that_does_not_obey_earns_no_more_tries_by_it(move):
    bench = Bench().going()
    while bench.navigator.state != 'waiting':
        bench.run(0.05)
    bench.run(1.2)
    assert set(bench.run(1.0, corrected(AWAY, move))) == {STOP}


def test_obstacles_from_a_home_that_was_lost_are_not_put_round_the_robot():
    bench = Bench(scan_mounting=(0.0, 0.0, 0.0))
    bench.navigator.recall(Memory('first', 0, (0j,), {}))
    bench.run(1.0, scan=OPEN._replace(ranges=[2.0] * 4))
    assert len(bench.navigator.surroundings.obstacles.points)
    bench.run(0.05, PoseEstimate(0j, 0.0, correction=Correction('second')))
    bench.navigator.recall(Memory('second', 0, (0j,), {}))
    assert not len(bench.navigator.surroundings.obstacles.points)
