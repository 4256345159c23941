import pytest
from support.trials import run_for, take_down, trial

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.recovery.trip_budget import OpenWay, TripBudget
from pathint_ros.simulation.worlds.clutter import box

HALL = box(3 + 0j, 30 + 20j)


def on_auto(walls, seed=0, **sections):
    return trial(
        seed,
        rate=10,
        sensors={'noise': 1},
        world={'walls': walls, 'scanner': True, 'scanner_rate': 5, **sections.pop('world', {})},
        parameters={'route': 'auto', 'max_speed': 0.5},
        **sections,
    )


def go_to(made, goal):
    made.wait(2.0)
    made.navigator.go_to(made.robot.truth.time, goal)
    while made.navigator.mission and made.robot.truth.time < 300:
        made.step()
    return made.navigator.state


@pytest.mark.parametrize(
    ('known_way', 'total', 'to_explore'), [(0, 22, 22), (20, 40, 22), (30, 55, 55)]
)
def test_a_long_known_way_earns_more_but_not_for_exploring(known_way, total, to_explore):
    budget = TripBudget().expecting(0j, 3j, known_way, 0.0)
    budget = budget.after_step(PoseEstimate(0.5j, 0.0, speed=1.0), 2.0)
    assert total - 3 <= budget.left <= total - 2
    assert to_explore - 3 <= budget.left_to_explore <= to_explore - 2


@pytest.mark.parametrize('wall_behind', [[], [(2.75, -3, 2.75, 3)], [(2.75, -9, 2.75, 9)]], ids=len)
def test_it_stops_beside_a_goal_that_is_shut_in_and_says_so(wall_behind):
    made = on_auto(HALL + box(2.4 + 0j, 0.7 + 1j) + wall_behind)
    assert go_to(made, 2.4 + 0j) == 'failed'
    assert 'as near as it can' in made.navigator.reason
    assert made.robot.distance < 4 * 2.4 + 10
    assert abs(made.robot.truth.position - 2.4) < 1.1


def test_it_goes_on_if_the_goal_opens_while_it_waits():
    chest = box(2.4 + 0j, 0.7 + 1j)
    made = on_auto(box(2 + 0j, 8 + 6j) + chest)
    made.watch = lambda t: t.navigator.state == 'blocked' and take_down(t, chest)
    assert go_to(made, 2.4 + 0j) == 'arrived'


def test_a_place_behind_a_wall_is_reached_by_the_long_way_that_it_knows(tmp_path):
    way = [[9, 0], [9, 1.5], [0, 1.5]]
    walls = [
        *box(4 + 0.75j, 12 + 3.5j),
        (-2, 0.75, 8, 0.75),
        *box(3 - 0.9j, 0.3 + 0.2j),
        *box(6 + 2.4j, 0.3 + 0.2j),
    ]
    made = on_auto(walls, route={'waypoints': way, 'speed': 0.8, 'pause': 2})
    made.drive_out()
    assert made.return_home()[0] == 'arrived'
    made.save(tmp_path / 'state.json')
    made.restart(tmp_path / 'state.json')
    assert go_to(made, 1.5j) == 'arrived'


@pytest.mark.parametrize('seed', range(2))
def test_in_a_busy_corridor_it_does_not_go_to_and_fro(seed):
    corridor = [*box(4 + 0j, 10 + 1.7j), *box(1 + 0.8j, 0.3 + 0.2j), *box(7.5 - 0.8j, 0.3 + 0.2j)]
    made = on_auto(
        corridor, seed, world={'boxes': 2, 'people': 2}, route={'waypoints': [[8, 0]], 'speed': 0.8}
    )
    outcome = made.run()
    assert (outcome.path_ratio * 8 < 4 * 8 + 10, outcome.touched) == (True, False)
    assert outcome.time < 200


def test_with_its_trail_shut_it_waits_there_rather_than_roam():
    door, wall = [(3, -0.5, 3, 0.5)], [(3, -10, 3, -0.5), (3, 0.5, 3, 10)]
    made = on_auto(HALL + wall, route={'waypoints': [[5, 0]], 'speed': 0.8, 'pause': 2})
    made.drive_out()
    made.world.put_up(door)
    driven = made.robot.distance
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 100)[-1] == 'blocked'
    assert made.robot.distance - driven < 4 * 5 + 10
    take_down(made, door)
    assert run_for(made, 40)[-1] == 'arrived'


def test_it_stops_exploring_while_an_open_way_is_still_in_reach_and_gets_room_for_that_once():
    budget = TripBudget().expecting(0j, 10 + 0j, 25.0, 0.0)
    budget = budget.keeping_enough_for(OpenWay(25.0, 5.0))
    assert budget.allows(10.0, explores=True)
    budget = budget.after_step(PoseEstimate(0.5j, 0.0, speed=1.0), 15.0)
    assert budget.may_run_short(5.0)
    budget = budget.keeping_enough_for(OpenWay(30.0, 5.0))
    assert (budget.allows(1.0, explores=True), budget.left) == (False, 45.0)
    budget = budget.keeping_enough_for(OpenWay(60.0, 5.0))
    assert budget.left == 45.0
