"""Scans that do not follow on from each other: a carry, a miscounted turn, or neither."""

from cmath import rect

import numpy as np
import pytest
from support.breakages import encoders, skid
from support.drives import START, legs, noisy, said
from support.rooms import CORRIDOR, ROOM, box, localize, miss, polygon, scans

from pathint_ros.core.estimate import Localization
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.recordings.bag import open_bag
from pathint_ros.recordings.replay import replay

STANDS = legs((12, 0, 0))
POSTS = [wall for spot in (2 + 1j, -1 + 2j, -2 - 1j, 8 + 2j, 9 - 1.5j) for wall in box(spot, 0.2)]


def shifted(walls, by):
    return [(a + by, b + by) for a, b in walls]


def is_wrong_and_sure(localizer, truth):
    estimate = localizer.update()
    return abs(estimate.position - truth) > 3 * estimate.sigma + 0.1


@pytest.mark.parametrize('frame', ['', 'not in TF'])
@pytest.mark.parametrize('seconds', [1.0, 5.0])
def test_scans_that_move_while_the_wheels_stand_mean_that_it_was_carried(frame, seconds):
    """Its odometry takes its heading from a gyro, as a TurtleBot3's does."""
    carried = legs((3, 0, 0), (1, 0, 0.3), (seconds, 1.8 / seconds, 0.1), (5, 0, 0))
    wheels = encoders(lambda speed, rate, first: (0.0, rate))(noisy(carried.samples(20, 0, 0)), 0)
    localizer = localize(wheels, scans(carried, frame=frame))
    assert 'the robot has been carried' in said(localizer.estimator)
    assert miss(localizer, carried) < 0.05 or localizer.update().lost


def test_it_says_when_it_has_found_itself_again():
    seen = scans(STANDS, lambda t: ROOM if t < 4 else shifted(ROOM, -1.5 - 1j))
    localizer = localize(noisy(STANDS.samples(20, 0, 0)), seen)
    assert 'found itself again by its views, 1.8 m from' in said(localizer.estimator)
    assert localizer.update().position == pytest.approx(1.5 + 1j, abs=0.03)


@pytest.mark.parametrize('there', [POSTS, [], CORRIDOR], ids=['posts', 'nothing', 'a corridor'])
def test_a_carry_from_one_plain_wall_to_little_else_is_noticed(there):
    wall = [(-9 + 2j, 9 + 1.5j)]
    seen = scans(STANDS, lambda t: wall if t < 4 else there, reach=3.5)
    assert not is_wrong_and_sure(localize(noisy(STANDS.samples(20, 0, 0)), seen), 4.0)


WALL = (-9 - 0.55j, 9 - 0.55j)
CHAIRS = [WALL, *box(0.5 + 0.8j, 0.3), *box(-1 + 1j, 0.3), *box(1.8 + 1j, 0.3), (-1 + 2.6j, 2 + 3j)]
SHELVES = [WALL, *box(-0.8 + 2.5j, 1, 4), *box(1.5 + 1.8j, 1, 2)]
SMALL_ROOM = polygon(-1 - 1.5j, 1 - 1.5j, 2.5 + 2j, -2.5 + 2j)


@pytest.mark.parametrize(
    ('here', 'there'), [(CHAIRS, SHELVES), ([(-1 - 1.5j, 1 - 1.5j)], SMALL_ROOM)]
)
def test_one_wall_that_happens_to_coincide_does_not_hide_a_carry(here, there):
    drive = legs((2, 0, 0), (2, 0, 0.8), (2, 0, -0.8), (2, 0.5, 0), (2, -0.5, 0), (12, 0, 0))
    seen = scans(drive, lambda t: here if t < 14 else there, reach=3.5)
    assert not localize(noisy(drive.samples(20, 0, 0)), seen).update().localization.is_sound


def test_a_few_posts_are_scene_enough():
    drive = legs((2, 0, 0), (2, 0, 0.8), (2, 0, -0.8), (10, 0.5, 0), (8, 0, 0))
    walls = [*POSTS, *box(-1 - 2j, 1.5), *box(6 + 2j, 0.2), *box(4 - 2j, 0.2)]
    seen = scans(drive, lambda t: walls if t < 19 else shifted(walls, -4.5), reach=3.5)
    assert not is_wrong_and_sure(localize(noisy(drive.samples(20, 0, 0)), seen), drive.end + 4.5)


@pytest.mark.parametrize('walls', [ROOM, [(-9 + 2j, -1 + 2j)]], ids=['a room', 'a stub of wall'])
def test_people_and_furniture_that_come_and_go_are_no_carry(walls):
    def scene(t):
        people = [box(rect(0.8 + 0.3 * i, 2 * i + t * (-1) ** i), 0.4) for i in range(4)]
        trolley = box(1.5 - 1j, 1.4, 0.6) if 4 < t < 8 else []
        return [*walls, *trolley, *(side for each in people for side in each)]

    localizer = localize(noisy(STANDS.samples(20, 0, 0)), scans(STANDS, scene))
    assert (said(localizer.estimator), localizer.update().localization.is_sound) == ('', True)


def test_a_scanner_that_goes_blank_for_a_while_loses_nothing():
    seen = scans(STANDS, lambda t: [] if 3 < t < 8 else CORRIDOR)
    samples = noisy(STANDS.samples(20, 0, 0))
    blind = localize(*([s for s in each if s.stamp < START + 7] for each in (samples, seen)))
    assert blind.update().localization is Localization.DEGRADED
    after = localize(samples, seen)
    assert (after.update().localization.is_sound, after.update().sigma < 0.05) == (True, True)


CORNER = legs(
    (2, 0, 0), (2, 0, 0.8), (2, 0, -0.8), (4, 0.5, 0), (1.5, 0, 1.1), (6, 0.5, 0), (2, 0, 0)
)


@pytest.mark.parametrize('factor', [0.47, 1.53])
@pytest.mark.parametrize('rate', [5, 0.5])
def test_wheels_that_miscount_one_turn_by_50_degrees_are_overruled(factor, rate):
    wheels = skid(factor)(noisy(CORNER.samples(20, 0, 0)), 10, 12)
    localizer = localize(wheels, scans(CORNER, rate=rate))
    assert miss(localizer, CORNER) < 0.1


def test_if_the_scans_cannot_show_the_true_turn_sigma_grows_and_it_says_so():
    """It sees only ahead, and seldom. Its one scan in the turn fits at no heading."""
    corner = polygon(-2 - 1j, 3 - 1j, 3 + 9j, 1 + 9j, 1 + 1j, -2 + 1j)
    other = polygon(-1 - 3j, 7 - 1j, 4 + 5j)
    wheels = skid(0.4)(noisy(CORNER.samples(20, 0, 0)), 10, 12)
    seen = scans(CORNER, lambda t: other if 10.5 < t < 11.5 else corner, 1, 2.0, 180)
    localizer = localize(wheels, seen)
    assert not is_wrong_and_sure(localizer, CORNER.end)
    assert 'contradicted a turn' in said(localizer.estimator)


def test_a_real_corner_whose_twist_is_wild_ends_where_it_should(recordings):
    done = replay(recordings / 'laser_aces_corner', EstimatorSettings(heading_source='odometry'))
    assert abs(done.end.position - (4.42 - 12.51j)) < 0.6


def test_a_real_turtlebot_that_is_carried_is_lost_until_it_is_right(recordings):
    with open_bag(recordings / 'carried_turtlebot3') as bag:
        samples = [*bag.read(['/odom', '/scan'])]
    localizer = None
    beliefs = []
    for start, end in ((0, 20), (20, 85)):
        part = [s for s in samples if start <= s.stamp - samples[0].stamp < end]
        localizer = localize(part, localizer=localizer)
        beliefs.append(localizer.update())
    assert beliefs[0].lost
    assert np.abs(beliefs[1].position - (-0.21 - 0.01j)) < 0.1
    assert all(word in said(localizer.estimator) for word in ('carried', 'found itself'))
