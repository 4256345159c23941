"""`pathint/pose_fix`, from localisers as they behave."""

import pytest
from support.fields import AHEAD, NO_GPS, Field, Localiser

from pathint_ros.core.pose import Pose
from pathint_ros.navigation.control.steering import STOP, Command

POOR = {
    'sensors.gyro_bias_drift': 3e-4,
    'sensors.gyro_scale': 1.04,
    'sensors.speed_scale': 1.05,
    **NO_GPS,
}
KINDS = {
    'AMCL': {'step': 0.25, 'noise': 0.04, 'variance': 1e-9},
    'slam_toolbox': {'step': 0.5, 'noise': 0.02, 'variance': 1e-3},
    'UWB': {'noise': 0.15, 'has_heading': False},
    'motion capture': {'noise': 0.001},
}


def tracked(kind, seconds=25, **values):
    field = Field(POOR, rest=0, **values)
    localiser = Localiser(field, **KINDS[kind])
    field.stand(3)
    field.roam(seconds)
    return field, localiser


@pytest.mark.parametrize('kind', KINDS)
def test_it_learns_the_frame_and_gets_home_by_it(kind):
    field, _ = tracked(kind, 40)
    assert field.go_home() == 'arrived'
    assert abs(field.truth.position) < 0.4
    assert field.named == set()


def test_the_same_trip_misses_without_it():
    field = Field(POOR)
    field.roam(40)
    field.go_home()
    assert abs(field.truth.position) > 0.8


@pytest.mark.parametrize('at_rest', [False, True])
def test_a_jump_as_it_relocalises_does_not_move_home(at_rest):
    field, localiser = tracked('AMCL')
    field.stand(2 * at_rest)
    localiser.frame = Pose(37.0, -21.0, 1.0)
    field.worst = field.farthest = 0.0
    field.roam(20)
    assert {'jump', 'shifted'} == field.named
    assert (field.worst < 3, field.localizer.fixes.age < 1) == (True, True)
    field.go_home()
    assert abs(field.truth.position) < 1


def test_an_initial_pose_that_comes_after_the_start_costs_nothing():
    field, localiser = tracked('motion capture', 0)
    field.stand(20)
    localiser.frame = Pose(3.0, 4.0, -1.0)
    field.stand(8)
    assert field.estimate.sigma < 0.01
    field.roam(20)
    field.go_home()
    assert abs(field.truth.position) < 0.4


def test_motion_capture_follows_a_robot_that_is_carried():
    field, _ = tracked('motion capture', 10)
    field.stand(1)
    for _ in range(50):
        field.robot.carry(field.truth.position + 0.1j, field.truth.heading + 0.03)
        field.step(STOP)
    field.stand(8)
    assert field.go_home() == 'arrived'
    assert abs(field.truth.position) < 0.4


def test_its_heading_mends_a_turn_on_the_spot():
    field, _ = tracked('AMCL', 0, sensors__gyro_scale=1.03)
    field.drive((10, AHEAD), (25, Command(0.0, 1.0)))
    assert field.estimate.heading == pytest.approx(
        (field.truth.heading + 3.1416) % 6.2832 - 3.1416, abs=0.1
    )


@pytest.mark.parametrize(('kind', 'age'), [('AMCL', 0), ('UWB', 20)])
def test_silence_at_rest_counts_only_for_one_that_speaks_at_rest(kind, age):
    field, localiser = tracked(kind, 12)
    field.stand(3)
    localiser.is_on = False
    field.stand(20)
    assert field.localizer.fixes.age == pytest.approx(age, abs=1)
    field.roam(10)
    assert field.localizer.fixes.age == pytest.approx(age + 9, abs=2)


def test_it_works_beside_a_gps():
    field = Field(seed=2)
    Localiser(field, **KINDS['AMCL'])
    field.roam(40)
    field.go_home()
    assert (abs(field.truth.position) < 0.4, field.named) == (True, set())


@pytest.mark.parametrize(('kind', 'age'), [('AMCL', 0), ('UWB', 20)])
def test_a_new_home_neither_ends_nor_begins_a_loss_of_fixes(kind, age):
    field, localiser = tracked(kind, 12)
    field.stand(3)
    localiser.is_on = False
    field.localizer.set_home()
    field.stand(20)
    assert field.localizer.status().fix_age == pytest.approx(age, abs=1)
