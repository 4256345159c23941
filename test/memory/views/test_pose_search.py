"""A robot that is switched off, carried and switched on, or is carried while it runs."""

from cmath import rect
from itertools import pairwise
from math import pi

import pytest
from support.carrying import (
    ELSEWHERE,
    SCANNER,
    WAY,
    carry,
    drive,
    goes_to,
    knows_where_it_is,
    restarted,
    robot,
    save_after_a_trip,
)
from support.trials import run_for, take_down

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.simulation.worlds import flat
from pathint_ros.simulation.worlds.clutter import box


@pytest.fixture(scope='module')
def saved(tmp_path_factory):
    """The state file, and where the robot truly was."""
    return save_after_a_trip(robot(), tmp_path_factory.mktemp('flat'))


def test_one_that_was_not_moved_carries_on_with_its_own_trail(saved):
    made = restarted(*saved, seconds=0.1)
    before = made.localizer.memory().trail
    made.wait(2.0)
    assert made.estimate.localization is Localization.CONFIRMED
    assert made.localizer.memory().trail[: len(before) - 1] == before[:-1]


@pytest.mark.parametrize('heading', [0.0, 2.0, pi])
def test_carried_to_its_dock_it_knows_that_it_is_home_and_stays_there(saved, heading):
    made = restarted(saved[0], Pose(0.0, 0.0, heading), seconds=0.5)
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 6) == ['waiting', 'homing', 'arrived']
    assert (made.robot.distance, knows_where_it_is(made)) == (0.0, True)
    assert made.navigator.reason.startswith('confirmed by the view')


@pytest.mark.parametrize('source', ['gyro', 'odometry', 'magnetometer', 'fused'])
@pytest.mark.parametrize('corner', [1, 3])
def test_it_finds_itself_beside_its_trail_at_any_heading(saved, corner, source):
    spot = WAY[corner] + rect(0.2, corner)
    made = restarted(saved[0], Pose(spot.real, spot.imag, 2.5 * corner), heading_source=source)
    assert knows_where_it_is(made)
    drive(made, WAY[corner - 1])
    assert knows_where_it_is(made)


def test_once_found_its_trail_leads_home_and_its_places_are_where_they_were(saved):
    made = restarted(saved[0], Pose(WAY[-2].real, WAY[-2].imag, 1.0))
    trail = made.localizer.memory().trail
    assert (trail[0], abs(trail[-1] - WAY[-2]) < 1.5) == (0j, True)
    assert goes_to(made, 'far end') == 'arrived'
    assert abs(made.robot.truth.position - saved[1].position) < 0.1
    assert made.navigator.reason.startswith('confirmed by the view')
    assert goes_to(made, 'home') == 'arrived'
    assert (abs(made.robot.truth.position) < 0.1, made.robot.touched) == (True, False)


def test_in_another_building_it_is_lost_and_says_what_to_do(saved):
    made = restarted(saved[0], Pose(0.0, 0.0, 0.0), walls=ELSEWHERE)
    assert (made.estimate.lost, made.estimate.sigma > 100) == (True, True)
    for request in (
        lambda: made.navigator.go_to_place(made.robot.truth.time, 'far end'),
        lambda: made.localizer.remember('here'),
    ):
        with pytest.raises(UsageError, match=r'is lost.*teleop.*pathint/set_home'):
            request()
    views = len(made.localizer.views.tree.keyframes)
    drive(made, 2 + 0j, 2 + 0.8j)
    assert (made.estimate.lost, len(made.localizer.views.tree.keyframes)) == (True, views)


@pytest.mark.parametrize('walls', [flat.WALLS, ELSEWHERE], ids=['on its dock', 'elsewhere'])
def test_no_trigger_sets_it_off_on_the_saved_pose(saved, walls):
    made = robot(walls, heartbeat_timeout=0.2)
    made.restart(saved[0], Pose(0.0, 0.0, 0.0))
    made.navigator.heartbeat(made.robot.truth.time)
    assert (run_for(made, 5), made.robot.distance) == (['idle'], 0.0)


def test_set_home_on_a_lost_robot_starts_afresh(saved):
    made = restarted(saved[0], Pose(0.0, 0.0, 0.0), walls=ELSEWHERE)
    made.localizer.set_home()
    made.wait(1.0)
    assert (knows_where_it_is(made), made.localizer.memory().places) == (True, {})


def test_carried_on_its_way_home_it_stops_finds_itself_and_carries_on(saved):
    made = restarted(*saved)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 2)
    carry(made, Pose(WAY[1].real, WAY[1].imag, -2.0))
    states = run_for(made, 30)
    assert ('waiting' in states, states[-1], made.robot.touched) == (True, 'arrived', False)
    assert abs(made.robot.truth.position) < 0.1


def test_carried_out_of_the_building_it_waits_until_it_is_brought_back(saved):
    made = restarted(*saved)
    take_down(made, flat.WALLS)
    made.world.put_up(box(saved[1].position + 1, 9 + 7j, 0.6))
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 3)
    stopped_at = made.robot.distance
    assert (run_for(made, 3), made.robot.distance) == (['waiting'], stopped_at)
    assert 'is lost' in made.navigator.reason
    made.world.walls = []
    made.world.put_up(flat.WALLS)
    carry(made, saved[1])
    assert ('homing' in run_for(made, 4), knows_where_it_is(made)) == (True, True)


def test_new_furniture_and_people_are_no_contradiction(saved):
    state_file, pose = saved
    near = [pose.position + rect(0.9, angle) for angle in (0.5, 2.5, 4.5)]
    crowded = [*flat.WALLS, *(wall for spot in near for wall in box(spot, 0.4 + 0.4j))]
    assert knows_where_it_is(restarted(state_file, pose, walls=crowded))


def furnished(origin):
    """A room of 4 by 3 m, with a door in its lower wall."""
    corners = [origin + c for c in (0.5, 2.0, 2 + 3j, -2 + 3j, -2.0, -0.5)]
    walls = [(a.real, a.imag, b.real, b.imag) for a, b in pairwise(corners)]
    pieces = (
        (1.3 + 2.3j, 0.7 + 0.5j, 0.0),
        (-1.4 + 1.0j, 0.6 + 0.6j, 0.5),
        (-0.6 + 2.6j, 0.8 + 0.4j, 0),
    )
    return walls + [wall for at, size, angle in pieces for wall in box(origin + at, size, angle)]


def test_between_two_rooms_that_look_alike_it_stays_lost_until_it_is_driven_out(tmp_path):
    first, second = 3 + 1j, 8 + 1j
    hall = [*box(5 + 1.5j, 13 + 6j), *box(1 - 1.1j, 0.6 + 0.6j), *box(10.6 - 1j, 0.5 + 0.7j, 0.4)]
    options = {
        'walls': [*furnished(first), *furnished(second), *hall],
        'scanner': {**SCANNER, 'scanner_range': 4.0},
    }
    way = [3 + 0j, first + 1.5j, 3 + 0j, 8 + 0j, second + 1.5j, 8 + 0j, 10 + 0j]
    state_file, _ = save_after_a_trip(robot(way=way, **options), tmp_path)
    made = restarted(state_file, Pose(8.4, 2.8, 1.0), seconds=6.0, **options)
    assert made.estimate.lost
    drive(made, second + 0.8j, 8 + 0j, 9.5 + 0j)
    assert knows_where_it_is(made)


def test_a_detection_gives_the_position_and_the_views_give_the_heading(saved):
    made = restarted(saved[0], Pose(0.02, 0.0, 2.0), seconds=0.3, detector=0.15)
    assert not made.localizer.monitor.heading_known
    made.wait(2.0)
    assert (made.localizer.monitor.heading_known, knows_where_it_is(made)) == (True, True)


@pytest.fixture
def docked_blind(tmp_path):
    """With no scanner, and set on its dock the other way round."""
    options = {'walls': [], 'way': [4 + 0j, 4 + 3j], 'scanner': {}, 'detector': 0.15}
    state_file, _ = save_after_a_trip(robot(**options), tmp_path)
    return lambda **more: restarted(state_file, Pose(0.0, 0.0, 2.0), 1.0, **options, **more)


def test_with_no_scanner_it_drives_home_but_to_no_place(docked_blind, tmp_path):
    made = docked_blind()
    with pytest.raises(UsageError, match='not which way its places lie'):
        goes_to(made, 'far end')
    drive(made, 2j)
    made.save(tmp_path / 'again.json')
    made.restart(tmp_path / 'again.json', off_for=1.0)
    made.wait(0.5)
    assert (made.localizer.monitor.heading_known, goes_to(made, 'home')) == (False, 'arrived')
    assert abs(made.robot.truth.position) < 0.2


def test_a_known_place_then_gives_the_heading_back(docked_blind):
    made = docked_blind()
    drive(made, 4 + 3j)
    made.localizer.at_place('far end')
    made.wait(0.2)
    assert (made.localizer.monitor.heading_known, knows_where_it_is(made)) == (True, True)


def test_a_compass_needs_no_help_with_the_heading(tmp_path):
    options = {'walls': [], 'way': [4 + 0j], 'scanner': {}, 'detector': 0.15}
    options['heading_source'] = 'magnetometer'
    state_file, _ = save_after_a_trip(robot(**options), tmp_path)
    made = restarted(state_file, Pose(0.0, 0.0, 2.0), 1.0, **options)
    assert goes_to(made, 'far end') == 'arrived'
    assert abs(made.robot.truth.position - 4) < 0.5


def test_carried_to_its_dock_while_it_runs_it_takes_the_heading_from_its_views(saved):
    made = restarted(*saved, detector=0.15, heading_source='odometry')
    carry(made, Pose(0.0, 0.0, -1.0))
    made.wait(3.0)
    assert (made.localizer.monitor.heading_known, knows_where_it_is(made)) == (True, True)


def test_a_place_that_it_has_not_driven_to_gives_no_heading(docked_blind):
    made = docked_blind()
    with pytest.raises(UsageError, match=r'come 0\.0 m from home, and that place is (4\.9|5\.0) m'):
        made.localizer.at_place('far end')
    assert not made.localizer.monitor.heading_known


def test_told_its_place_a_lost_robot_stays_lost_until_a_view_gives_the_heading(saved):
    state_file, there = saved
    made = restarted(
        state_file, there._replace(yaw=there.yaw + 2), walls=box(there.position, 9 + 9j)
    )
    for _ in range(2):
        made.localizer.at_place('far end')
        made.wait(1.0)
        assert made.estimate.lost
    made.world.walls = []
    made.world.put_up(flat.WALLS)
    made.wait(2.0)
    assert knows_where_it_is(made)


def in_the_open(tmp_path):
    """It has views of home, and is switched off where it sees nothing."""
    walls = [*box(-1.5 + 1j, 1 + 0.8j), *box(-1 - 1.5j, 0.8 + 1j, 0.5), *box(1 + 2j, 0.6 + 1j, 1)]
    options = {'walls': walls, 'scanner': {**SCANNER, 'scanner_range': 3.5}}
    return *save_after_a_trip(robot(way=[2 + 0j, 3 - 1j, 9 + 0j], **options), tmp_path), options


def test_a_pose_that_nothing_in_view_supports_stays_unconfirmed(tmp_path):
    state_file, there, options = in_the_open(tmp_path)
    made = restarted(state_file, there._replace(y=8.0), 20.0, **options)
    for point in (14 + 8j, 30 + 8j):  # so far that it goes on without an answer
        drive(made, point)
        error = abs(made.estimate.position - made.robot.truth.position)
        assert made.estimate.localization is Localization.DEGRADED
        assert 7 < error < 2 * made.estimate.sigma
    assert goes_to(made, 'home', 200) != 'arrived' or abs(made.robot.truth.position) < 0.1


def test_if_that_pose_was_right_the_way_home_confirms_it(tmp_path):
    state_file, there, options = in_the_open(tmp_path)
    made = restarted(state_file, there, **options)
    assert goes_to(made, 'home') == 'arrived'
    assert made.navigator.reason.startswith('confirmed by the view')
    assert made.estimate.sigma < 0.05


def test_a_node_that_was_down_for_a_moment_has_not_been_carried(tmp_path):
    state_file, there, options = in_the_open(tmp_path)
    made = robot(**options)
    made.restart(state_file, there, off_for=3.0)
    made.wait(2.5)
    assert made.estimate.localization is Localization.DEAD_RECKONING
    assert made.estimate.sigma < 0.5


def test_a_twin_beside_the_saved_pose_does_not_confirm_it_however_far_it_drives(tmp_path):
    """In a row of like pillars, it is put down two pillars back and 0.45 m on."""
    pillars = [wall for x in range(-3, 22, 3) for wall in box(x + 0.9j, 0.8 + 0.8j)]
    options = {
        'walls': [*box(9 + 0j, 30 + 2.6j), *pillars],
        'scanner': {**SCANNER, 'scanner_range': 3.5},
    }
    state_file, end = save_after_a_trip(robot(way=[0.6 - 0.3j, 13 - 0.2j], **options), tmp_path)
    made = restarted(state_file, end._replace(x=end.x - 5.55), **options)
    drive(made, *[8.2 - 0.2j, 7 - 0.2j] * 3)
    assert not made.estimate.localization.is_sound


def test_an_arrival_lapses_when_it_is_carried_to_where_it_cannot_tell():
    made = robot(way=[1 + 0j, 1.5 + 0.5j])
    made.drive_out()
    assert goes_to(made, 'home') == 'arrived'
    made.wait(1.0)
    carry(made, Pose(100.0, 100.0, 0.0))
    made.wait(4.0)
    assert (made.estimate.localization, made.navigator.state) == (Localization.DEGRADED, 'idle')


def test_carried_off_a_dock_that_gave_it_no_heading_it_is_lost(saved):
    made = restarted(saved[0], Pose(0.0, 0.0, 0.0), walls=ELSEWHERE, detector=0.1)
    assert (made.estimate.lost, made.localizer.status().heading_known) == (False, False)
    carry(made, Pose(2.0, 1.0, 1.0))
    made.wait(4.0)
    assert made.estimate.lost
