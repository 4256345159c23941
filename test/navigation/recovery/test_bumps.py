import pytest
from support.bench import AWAY, Bench
from support.marks import extended
from support.trials import placed, run_for, trial

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.simulation.worlds.clutter import box

ROOM = box(2 + 0j, 7 + 4j) + box(0.5 + 1.8j, 0.5 + 0.4j)
LOW_BOX = box(2 + 0j, 0.4 + 0.4j, 0.3)


def out_and_ready(*, scanner=True, caught='bump', low=LOW_BOX, **parameters):
    made = trial(
        rate=10,
        sensors={'noise': 1 if scanner else 0},
        world={'walls': ROOM, 'scanner': scanner, 'scanner_rate': 5},
        robot={'when_caught': caught},
        route={'waypoints': [[4, 0]], 'pause': 2, 'speed': 0.6},
        parameters=parameters,
    )
    made.drive_out()
    made.world.put_down(low)
    return made


@pytest.mark.parametrize(
    ('scanner', 'caught'), [(True, 'bump'), (False, 'bump'), (True, 'spin'), (True, 'stall')]
)
def test_on_auto_it_goes_round_what_it_cannot_see(scanner, caught):
    made = out_and_ready(scanner=scanner, caught=caught, route='auto')
    assert made.return_home()[0] == 'arrived'
    assert 1 <= made.robot.bumps <= 3
    assert abs(made.robot.truth.position) < 0.15


@pytest.mark.parametrize('route', ['direct', 'retrace'])
def test_on_a_fixed_route_it_backs_off_a_little_and_no_scan_clears_the_way(route):
    made, sent = out_and_ready(route=route), []
    made.watch = lambda t: sent.append(t.command.speed / 10)
    made.navigator.go_home(made.robot.truth.time)
    assert run_for(made, 60)[-1] == 'blocked'
    assert (made.robot.bumps, made.robot.bumper_is_pressed) == (1, False)
    assert 0.1 < -sum(step for step in sent if step < 0) < 0.35
    assert 'ran into' in made.navigator.reason

    made.world.low_walls = []
    made.world.put_down([])
    assert made.return_home()[0] == 'arrived'


def test_caught_at_one_spot_twice_it_stays_blocked():
    made = out_and_ready(caught='spin', route='retrace')
    made.navigator.go_home(made.robot.truth.time)
    assert (run_for(made, 90)[-1], made.robot.bumps) == ('blocked', 2)


@pytest.mark.parametrize('route', ['direct', 'auto'])
def test_it_carries_on_after_its_wheels_have_spun_for_a_while(route):
    made = out_and_ready(caught='spin', low=[], route=route)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 7)
    made.world.put_down(box(made.robot.truth.position, 0.1 + 0.1j))  # under it, so it cannot move
    run_for(made, 4)
    made.world.low_walls = []
    made.world.put_down([])
    assert run_for(made, 60)[-1] == 'arrived'
    assert abs(made.robot.truth.position) < 0.15


def test_wheels_that_spin_for_good_are_named_as_such():
    made = out_and_ready(caught='spin', low=[], route='direct')
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 7)
    made.world.put_down(box(made.robot.truth.position, 0.1 + 0.1j))
    assert run_for(made, 200)[-1] == 'failed'
    assert 'wheels spin' in made.navigator.reason
    assert abs(made.navigator.estimate.position - made.robot.truth.position) < 0.2


@pytest.mark.parametrize('scanner', [False, True])
@pytest.mark.parametrize(
    'joystick', [STOP, Command(0.0, 0.8), Command(-0.2, 0.0), Command(0.3, 0.6)]
)
def test_it_carries_on_when_a_joystick_lets_go(joystick, scanner):
    made = out_and_ready(scanner=scanner, low=[])
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 5)
    for _ in range(30):
        made.step(joystick)
    assert run_for(made, 40)[-1] == 'arrived'
    assert not made.navigator.surroundings.obstacles.felt.any()


@pytest.mark.parametrize('scanner', [False, True])
def test_overruled_for_good_it_fails_and_says_so(scanner):
    made = out_and_ready(scanner=scanner, low=[])
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 5)
    while made.navigator.mission and made.robot.truth.time < 200:
        made.step(STOP)
    assert (made.navigator.state, 'overrules cmd_vel' in made.navigator.reason) == ('failed', True)
    assert ('encoders' in made.navigator.reason) != scanner


def test_a_bump_stops_it_at_once_though_another_sensor_keeps_saying_false():
    bench = Bench().going()
    bench.navigator.bump(bench.now, True)
    bench.navigator.bump(bench.now, False)
    assert bench.run(0.05) == [STOP]


def test_a_bumper_that_stays_pressed_gets_one_back_off():
    made = placed(3, 0.0)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 3)
    made.navigator.bump = lambda now, _, bump=made.navigator.bump: bump(now, True)
    farthest = made.robot.truth.position.real
    assert run_for(made, 30)[-1] == 'waiting'
    assert 'pathint/bump' in made.navigator.reason
    assert 0.1 < farthest - made.robot.truth.position.real < 0.35


def test_a_kick_neither_moves_a_parked_robot_nor_leaves_an_obstacle():
    bench = Bench()
    bench.navigator.bump(bench.now, True)
    assert set(bench.run(2.0, AWAY)) == {None}
    assert not len(bench.navigator.surroundings.obstacles.points)


def test_a_bump_into_the_dock_is_an_arrival():
    made = placed(2, 0.0, parameters={'arrival_radius': 0.03})
    made.world.put_down([(0.08, -1, 0.08, 1)])
    assert (made.return_home()[0], made.robot.bumps) == ('arrived', 1)


def test_wheels_that_spin_in_a_bare_corridor_do_not_run_the_estimate_away():
    """The walls say nothing of travel along them. Only a far end shows that the robot stands."""
    made = trial(
        rate=10,
        sensors={'noise': 1},
        world={'walls': box(2 + 0j, 11 + 2j), 'scanner': True, 'scanner_rate': 5},
        robot={'when_caught': 'spin'},
        route={'waypoints': [[4, 0]], 'pause': 2, 'speed': 0.6},
    )
    made.drive_out()
    made.world.put_down(box(made.robot.truth.position, 0.1 + 0.1j))
    for _ in range(200):
        made.step(Command(0.3, 0.0))
    assert abs(made.navigator.estimate.position - made.robot.truth.position) < 0.5


def in_a_corridor(width, gap, side):
    """A low thing against one wall leaves that gap."""
    made = trial(
        rate=10, time_limit=120, sensors={'noise': 1},
        world={'walls': box(2.5 + 0j, complex(7, width)), 'scanner': True, 'scanner_rate': 5},
        route={'waypoints': [[4, 0]], 'speed': 0.6}, parameters={'route': 'auto'},
    )  # fmt: skip
    made.drive_out()
    made.world.put_down(box(complex(2, side * gap / 2), complex(0.4, width - gap)))
    return made


@pytest.mark.parametrize('side', [1, -1])
@pytest.mark.parametrize('sizes', [(1.0, 0.6), *extended((0.9, 0.5), (1.2, 0.65))])
def test_what_it_marks_does_not_shut_a_way_that_is_open(sizes, side):
    made = in_a_corridor(*sizes, side)
    assert (made.return_home()[0], made.robot.touched) == ('arrived', False)


@pytest.mark.extended
def test_once_both_shoulders_have_failed_it_stays_blocked():
    made = in_a_corridor(1.0, 0.0, 1)
    made.navigator.go_home(made.robot.truth.time)
    run_for(made, 70)
    bumps = made.robot.bumps
    assert (run_for(made, 30), made.robot.bumps) == (['blocked'], bumps)
