"""`pathint/dock_pose`: a tag that is seen late, flipped from afar, and not at all from close by."""

from math import cos, radians, sin

import numpy as np
import pytest
from support.fields import AHEAD, TAG, Field
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat, quat2mat

from pathint_ros.core.pose import Pose
from pathint_ros.model.conversions import wrap
from pathint_ros.navigation.control.steering import Command

BLIND_AT_HOME = {'world.tag_range': [0.6, 3.0]}
OPTICAL = np.array(((0.0, 0.0, 1.0), (-1.0, 0.0, 0.0), (0.0, -1.0, 0.0)))


def leave(field, slip=0.8j):
    """Back out, drive off, and slip unseen."""
    field.drive((5, Command(-0.2, 0.0)), (3, Command(0.0, 1.0)), (8, AHEAD))
    field.stand(1)
    field.robot.carry(field.truth.position + slip, field.truth.heading + 0.05 * bool(slip))


def is_docked(field):
    field.stand(1)
    return abs(field.truth.position) < 0.03 and abs(wrap(field.truth.heading)) < radians(3)


def seen_through(field, frame, turn, shift=(0.0, 0.0, 0.0)):
    def edit(seen):
        position = tuple((turn.T @ np.subtract(seen.position, shift)).tolist())
        orientation = tuple(mat2quat(turn.T @ quat2mat(seen.orientation)).tolist())
        return seen._replace(position=position, orientation=orientation, frame=frame)

    field.edit = edit


@pytest.mark.parametrize(
    'more', [{}, BLIND_AT_HOME, {'world.tag_delay': 0.8}, {'world.tag_flips': 1.0}]
)
def test_it_guides_the_last_metre(more):
    field = Field(TAG, more)
    leave(field)
    assert field.go_home() == 'arrived'
    assert 'confirmed by the tag' in field.navigator.reason
    assert is_docked(field)


def test_a_sighting_ends_the_search():
    field = Field(TAG, parameters__search=True, parameters__search_min_radius=2.5)
    leave(field, 3j - 2)
    states = set()
    field.watch = lambda _: states.add(field.navigator.state)
    assert (field.go_home(), 'searching' in states) == ('arrived', True)
    assert is_docked(field)


def test_a_robot_that_turned_on_its_dock_to_leave_comes_in_facing_the_tag():
    field = Field(TAG)
    field.drive((2.2, Command(0.0, 1.0)), (6, AHEAD))
    assert field.go_home() == 'arrived'
    assert is_docked(field)


def test_an_optical_frame_that_tf_gives():
    field = Field(TAG, rest=0)
    turn, shift = euler2mat(0.0, 0.3, 0.1) @ OPTICAL, (0.2, 0.05, 0.3)
    field.localizer.fixes.mount('eye', turn.tolist(), shift)
    seen_through(field, 'eye', turn, shift)
    field.stand(3)
    leave(field)
    assert (field.go_home(), is_docked(field)) == ('arrived', True)
    assert 'no_tf' not in field.named


def test_an_optical_frame_with_no_tf_is_taken_to_look_ahead():
    field = Field(TAG, rest=0)
    seen_through(field, 'camera_optical_frame', OPTICAL, (0.15, 0.0, 0.0))
    field.stand(3)
    leave(field)
    assert (field.go_home(), is_docked(field)) == ('arrived', True)
    assert 'no_tf' in field.named


def test_a_camera_that_looks_the_other_way_than_is_thought_is_ignored():
    field = Field(TAG, rest=0)
    seen_through(field, 'rear', euler2mat(0.0, 0.0, np.pi))
    field.stand(3)
    leave(field, 0j)
    assert field.go_home() == 'arrived'
    assert ('dock_moves' in field.named, field.farthest < 0.3) == (True, True)
    assert abs(field.truth.position) < 0.4


def test_a_flat_pose_in_the_frame_of_the_odometry():
    field = Field(TAG, rest=0, world__tag_delay=0.0)
    field.localizer.fixes.name_frames('base_link', 'odom')

    def edit(seen):
        normal = quat2mat(seen.orientation)[:, 2]
        odometry = field.localizer.estimator.inputs.odometer.pose or Pose(0.0, 0.0, 0.0)
        x, y, yaw = odometry.then(Pose(*seen.position[:2], np.arctan2(-normal[1], -normal[0])))
        return seen._replace(
            position=(x, y, 0.0), orientation=(cos(yaw / 2), 0.0, 0.0, sin(yaw / 2)), frame='odom'
        )

    field.edit = edit
    field.stand(3)
    leave(field)
    assert (field.go_home(), is_docked(field)) == ('arrived', True)


def test_a_tag_that_is_first_seen_far_into_a_trip_is_not_taken_for_home():
    field = Field(TAG, rest=0)
    field.replace(1e9)
    field.stand(3)
    leave(field)
    field.drive((20, AHEAD))
    field.edit = lambda seen: seen
    field.go_home()
    assert 'dock_unlearned' in field.named
    assert 'by the estimate' in field.navigator.reason


def test_its_place_outlasts_a_restart_and_finds_a_robot_that_was_moved(tmp_path):
    field = Field(TAG)
    leave(field, 0j)
    field.save(tmp_path / 'state')
    field.restart(tmp_path / 'state', Pose(-1.2, 0.4, -0.3), off_for=3600.0)
    field.stand(4)
    assert field.error < 0.15
    assert (field.go_home(), is_docked(field)) == ('arrived', True)


def test_a_new_home_forgets_the_old_docks_tag():
    field = Field(TAG)
    leave(field, 0j)
    field.localizer.set_home()
    field.stand(1)
    assert field.localizer.status().tag is None
