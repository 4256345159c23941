"""A lost robot that is asked to go home."""

from math import tau

import pytest
from support.carrying import ELSEWHERE, SCANNER, goes_to, restarted, robot, save_after_a_trip
from support.trials import run_for, spoil_scans

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import ORIGIN, Pose
from pathint_ros.core.reasons import Why
from pathint_ros.errors import UsageError
from pathint_ros.estimation.localization import BeliefEvent
from pathint_ros.simulation.worlds.clutter import box

HALL = [
    *box(6 + 0j, 18 + 2.4j),
    *(
        wall
        for spot in (-1.5 + 1j, 0.5 - 1j, 2 + 1j, 11 - 1j, 12.5 + 1j)
        for wall in box(spot, 0.6 + 0.5j)
    ),
]
OPTIONS = {'walls': HALL, 'scanner': {**SCANNER, 'scanner_range': 3.5}}


@pytest.fixture(scope='module')
def state_file(tmp_path_factory):
    made = robot(way=[0.6 + 0.3j, 13 + 0j], **OPTIONS)
    return save_after_a_trip(made, tmp_path_factory.mktemp('hall'))[0]


def test_in_a_plain_corridor_it_creeps_until_it_knows_and_then_goes_home(state_file):
    made = restarted(state_file, Pose(6.5, 0.3, 2.0), 5.0, **OPTIONS)
    assert (made.estimate.lost, made.robot.distance) == (True, 0.0)
    speeds = []
    made.watch = lambda t: speeds.append(abs(t.robot.truth.velocity) * t.estimate.lost)
    assert goes_to(made, 'home') == 'arrived'
    assert (abs(made.robot.truth.position) < 0.1, made.robot.touched) == (True, False)
    assert 0 < max(speeds) < 0.31


def asked_elsewhere(state_file, seconds, **options):
    made = restarted(state_file, ORIGIN, **{'walls': ELSEWHERE, **options})
    made.navigator.go_home(made.robot.truth.time)
    return made, run_for(made, seconds)


def test_in_another_building_it_creeps_no_farther_than_it_may_and_then_waits(state_file):
    made, states = asked_elsewhere(state_file, 35, look_round_distance=4.0)
    assert (states, made.robot.touched) == (['homing', 'waiting'], False)
    assert 2 < made.robot.distance < 4
    assert 'looked round in vain' in made.navigator.reason


@pytest.mark.parametrize('parameters', [{'max_off_trail': 0.5}, {'look_round_distance': 0.0}])
def test_where_it_may_not_creep_it_only_turns_its_scanner_to_face_every_way(state_file, parameters):
    made, states = asked_elsewhere(
        state_file, 20, scanner={**SCANNER, 'scanner_view': 2.0}, **parameters
    )
    assert (states, made.robot.distance) == (['homing', 'waiting'], 0.0)
    assert made.robot.truth.heading == pytest.approx(tau - 2.0, abs=0.3)


def test_without_a_scan_it_stands(state_file):
    made = restarted(state_file, ORIGIN, walls=ELSEWHERE)
    spoil_scans(made, lambda ranges, angles: None)
    made.wait(1.0)
    made.navigator.go_home(made.robot.truth.time)
    assert (run_for(made, 10), made.robot.distance) == (['waiting'], 0.0)


def test_it_looks_round_for_no_trigger_and_no_place(state_file):
    made = restarted(state_file, ORIGIN, walls=ELSEWHERE, heartbeat_timeout=0.2)
    made.navigator.heartbeat(made.robot.truth.time)
    with pytest.raises(UsageError, match='is lost'):
        goes_to(made, 'far end')
    assert (run_for(made, 8), made.robot.distance) == (['idle'], 0.0)


BEYOND_A_GAP = [*box(9 + 2j, 1 + 0.8j), *box(10.5 - 1j, 0.8 + 1j, 0.5), *box(8 + 5j, 0.6 + 1j, 1)]
OPEN_HALL = {**OPTIONS, 'walls': [(-2, -1.5, 2, -1.5), *BEYOND_A_GAP]}


@pytest.fixture(scope='module')
def open_hall(tmp_path_factory):
    """One wall is in sight of the dock, and then nothing for some metres. It ends in the open."""
    made = robot(way=[7 + 3j, 8 + 0j, 12 + 1j, 20 + 1j], **OPEN_HALL)
    return save_after_a_trip(made, tmp_path_factory.mktemp('open'))[0]


@pytest.mark.parametrize('heading', [-0.1, 0.08])
def test_from_a_dock_that_shows_too_little_it_follows_its_old_way_out(open_hall, heading):
    made = restarted(open_hall, Pose(0.0, 0.0, heading), **OPEN_HALL)
    made.localizer.monitor.on(BeliefEvent.CONTRADICTED)
    assert goes_to(made, 'home') == 'arrived'
    assert (abs(made.robot.truth.position.imag) < 0.1, made.robot.distance < 25) == (True, True)


def test_one_that_is_unsure_and_finds_its_way_home_shut_looks_round(open_hall):
    pen = [*box(20 + 21j, 9 + 9j)]
    made = restarted(open_hall, Pose(20.0, 21.0, 0.0), **{**OPEN_HALL, 'walls': pen})
    assert made.estimate.localization is Localization.DEGRADED
    reasons = set()
    made.watch = lambda t: reasons.add(t.navigator.says.cause and t.navigator.says.cause.why)
    goes_to(made, 'home', 40)
    assert (Why.LOOKING_ROUND in reasons, made.robot.touched) == (True, False)
