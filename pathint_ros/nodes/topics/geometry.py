"""Filling in and reading the small parts of messages."""

from math import cos, nan, sin
from typing import Any

from pathint_ros.sensors.samples import planar_pose


def set_stamp(stamp: Any, seconds: float) -> None:
    """Set a `builtin_interfaces/Time`."""
    whole, nanoseconds = divmod(round(min(max(seconds, 0.0), 2**31 - 1) * 1e6) * 1000, 10**9)
    stamp.sec = whole
    stamp.nanosec = nanoseconds


def set_yaw(quaternion: Any, yaw: float) -> None:
    """Set a level `Quaternion`."""
    quaternion.z = sin(yaw / 2)
    quaternion.w = cos(yaw / 2)


def set_pose(pose: Any, x: float, y: float, yaw: float) -> None:
    """Set a level `Pose`."""
    pose.position.x = x
    pose.position.y = y
    set_yaw(pose.orientation, yaw)


def read_pose(pose: Any) -> tuple[complex, float]:
    """A `Pose` as a position and a yaw; NaN if it is not filled in."""
    p, q = pose.position, pose.orientation
    x, y, yaw = planar_pose(p.x, p.y, q.w, q.x, q.y, q.z) or (nan, nan, nan)
    return complex(x, y), yaw


def read_goal(pose: Any) -> tuple[complex, float]:
    """The same, except that the position counts though the orientation is not filled in."""
    return complex(pose.position.x, pose.position.y), read_pose(pose)[1]
