"""How each kind of request ends, on a robot whose estimate the test sets."""

from math import pi

import pytest
from support.bench import AWAY, OPEN, Bench

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.exchange.memory import Memory, Place
from pathint_ros.navigation.control.steering import STOP

HOME = PoseEstimate(0j, 0.0)
WALL = OPEN._replace(ranges=[0.3] * 4)


def outcome(bench):
    return bench.navigator.state, bench.navigator.reason


def test_it_arrives_at_a_place_and_does_not_search_there():
    bench = Bench(search=True)
    bench.navigator.recall(Memory('a', 0, (0j,), {'shed': Place(2 + 1j, 0.0)}))
    bench.navigator.go_to_place(bench.now, 'shed')
    bench.run(0.5, PoseEstimate(-2 - 1j, 0.0))
    assert bench.navigator.state == 'homing'
    bench.run(2.0, PoseEstimate(2 + 1j, 0.0))
    assert bench.navigator.state == 'arrived'


@pytest.mark.parametrize('heading', [1.0, -1.0])
def test_at_a_place_it_turns_to_the_heading_that_it_had_there(heading):
    bench, there = Bench(align_on_arrival=True), PoseEstimate(2 + 1j, 0.0)
    bench.navigator.recall(Memory('a', 0, (0j,), {'shed': Place(2 + 1j, 0.0, heading)}))
    bench.run(0.1, there)
    bench.navigator.go_to_place(bench.now, 'shed')
    command = bench.run(1.0, there)[-1]
    assert (command.speed, command.turn_rate * heading > 0) == (0, True)
    bench.run(2.0, there._replace(heading=heading))
    assert bench.navigator.state == 'arrived'


def test_a_detection_stops_a_robot_that_is_parking_at_once():
    bench = Bench(align_on_arrival=True)
    bench.navigator.recall(Memory('a', 0, (0j, 3 + 0j), {}))
    bench.navigator.go_home(bench.now)
    assert bench.run(0.6, PoseEstimate(3 + 0j, pi))[-1].speed > 0
    bench.navigator.home_detected(bench.now, True)
    assert bench.run(0.05, HOME._replace(speed=0.3)) == [STOP]
    bench.run(2.0, HOME)
    assert outcome(bench) == ('arrived', 'home was detected')


def test_a_search_begins_only_at_home_and_turns_back_from_past_its_bound():
    bench = Bench(search_max_radius=2.0)
    bench.navigator.search(bench.now)
    assert (bench.run(0.5)[-1].speed > 0, bench.navigator.state) == (True, 'searching')
    bench.run(0.2, HOME)
    assert bench.navigator.state == 'searching'
    assert (bench.run(0.5)[-1].speed > 0, bench.navigator.state) == (True, 'searching')


def test_a_goal_fails_when_home_is_set_anew():
    bench = Bench()
    bench.navigator.recall(Memory('a', 0, (0j,), {}))
    bench.navigator.go_to(bench.now, 5 + 0j)
    bench.navigator.recall(Memory('a+1', 1, (0j,), {}))
    assert bench.run(0.05) == [STOP]
    assert (bench.navigator.state, 'set anew' in bench.navigator.reason) == ('failed', True)


def test_retrace_waits_for_the_trail_and_follows_a_revised_one():
    bench = Bench(route='retrace')
    bench.navigator.go_home(bench.now)
    assert set(bench.run(0.5)) == {STOP}
    assert outcome(bench) == ('waiting', 'no trail from integrator_node')
    bench.navigator.recall(Memory('a', 0, (0j, 3j, -3 + 3j), {}))
    assert bench.run(0.5)[-1].turn_rate > 0
    bench.navigator.recall(Memory('a', 1, (0j, -3j, -3 - 3j), {}))
    assert bench.run(1.5)[-1].turn_rate < 0


def test_wait_timeout_counts_being_blocked_and_not_driving():
    bench = Bench(wait_timeout=1.0).going()
    bench.run(0.5, scan=OPEN)
    bench.run(0.9, scan=WALL)
    assert bench.navigator.state == 'blocked'
    bench.run(0.2, scan=WALL)
    assert (bench.navigator.state, 'wait_timeout' in bench.navigator.reason) == ('failed', True)


def test_a_request_is_not_taken_for_a_lost_link_and_a_link_may_come_back():
    bench = Bench(heartbeat_timeout=1.0)
    bench.run(0.5, beat=True)
    bench.run(1.2)
    bench.navigator.go_to(bench.now, 5 + 0j)
    bench.run(0.5)
    bench.run(0.5, beat=True)
    assert (bench.navigator.state, bench.navigator.for_home) == ('homing', False)


def test_the_way_that_it_rolls_after_a_stop_does_not_arm_the_heartbeat():
    """From 1.5 m/s it takes over 2 m to brake."""
    bench, fast = Bench(heartbeat_timeout=1.0), AWAY._replace(speed=-1.5)
    bench.run(0.1, fast, beat=True)
    bench.navigator.stop()
    bench.run(0.1, fast._replace(position=-5 + 0j), beat=True)
    bench.run(2.0, AWAY._replace(position=-5 + 0j))
    assert bench.navigator.state == 'idle'


def test_a_low_battery_does_not_start_a_trip_home_again_that_has_failed():
    bench = Bench(battery_reserve=0.2, wait_timeout=0.5)
    for _ in range(30):
        bench.navigator.battery.read(bench.now, 0.1, charging=False)
        bench.run(1.0, scan=WALL)
    assert (bench.navigator.state, bench.navigator.says.requests) == ('failed', 1)
