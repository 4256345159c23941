"""What RViz shows. Nothing is built while no one listens."""

import time
from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any

from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.text import printable
from pathint_ros.exchange.memory import Memory
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.geometry import set_pose
from pathint_ros.nodes.topics.reports import thinned_views

_GREEN = 0.1, 0.8, 0.3, 1.0
_BLUE = 0.2, 0.5, 1.0, 0.35
_WHITE = 1.0, 1.0, 1.0, 1.0
_ORANGE = 0.9, 0.6, 0.0, 1.0
_VIEWS_PERIOD = 2.0  # s
_PLAN_PERIOD = 0.5  # s
_MOST_CORNERS = 150  # of a plan
_MOST_POINTS = 2500  # seen from the views, which take about 20 ms to send


class Display:
    """Publishes `pathint/path` and `pathint/markers`."""

    def __init__(self, node: LoopNode) -> None:
        self._path = node.create_publisher(Path, 'pathint/path', 1)
        self._markers = node.create_publisher(MarkerArray, 'pathint/markers', 2)
        self._views_due = 0.0
        self._labels = 0  # that are shown

    def publish(self, header: Any, estimate: Estimate, recall: Callable[[], Memory]) -> None:
        """Send whichever has a listener."""
        if self._path.get_subscription_count():
            self._path.publish(_path(header, (*recall().trail, estimate.position)))
        if self._markers.get_subscription_count():
            markers = [_arrow(header, estimate), _ellipse(header, estimate)]
            places = recall().places
            for number, (name, place) in enumerate(places.items()):
                label = _marker(header, 'places', Marker.TEXT_VIEW_FACING, _WHITE, 0, 0, 0.25)
                label.id = number
                label.text = printable(name)
                set_pose(label.pose, place.position.real, place.position.imag, 0.0)
                markers.append(label)
            for number in range(len(places), self._labels):  # of places that were forgotten
                markers.append(Marker(header=header, ns='places', id=number, action=Marker.DELETE))
            self._labels = len(places)
            self._markers.publish(MarkerArray(markers=markers))

    def publish_views(self, header: Any, tree: KeyframeTree) -> None:
        """Where each view was taken, and a share of what they saw. They are slow to draw."""
        if not (tree.keyframes and self._markers.get_subscription_count()):
            return
        if time.monotonic() >= self._views_due:
            self._views_due = time.monotonic() + _VIEWS_PERIOD
            spots, seen = thinned_views(tree, _MOST_POINTS)
            taken = _marker(header, 'views', Marker.SPHERE_LIST, _ORANGE, 0.08, 0.08, 0.08)
            walls = _marker(header, 'seen from the views', Marker.POINTS, _WHITE, 0.04, 0.04, 0)
            taken.points = _points(spots.tolist())
            walls.points = _points(seen.tolist())
            self._markers.publish(MarkerArray(markers=[taken, walls]))


class PlanDisplay:
    """Publishes `pathint/plan`, and an empty one when a request has ended."""

    def __init__(self, node: LoopNode) -> None:
        self._publisher = node.create_publisher(Path, 'pathint/plan', 1)
        self._sent = -inf
        self._shown = False

    def publish(self, now: float, frame: str, way: Callable[[], Sequence[complex]]) -> None:
        """Send it, if that is due and someone listens."""
        if abs(now - self._sent) < _PLAN_PERIOD:
            return
        self._sent = now
        if self._publisher.get_subscription_count() and ((points := way()) or self._shown):
            every = len(points) // _MOST_CORNERS + 1
            self._shown = bool(points)
            self._publisher.publish(
                _path(Header(frame_id=frame), [*points[:-1:every], *points[-1:]])
            )


def _path(header: Any, points: Iterable[complex]) -> Any:
    path = Path(header=header)
    for point in points:
        path.poses.append(PoseStamped(header=header))
        set_pose(path.poses[-1].pose, point.real, point.imag, 0.0)
    return path


def _points(points: Iterable[complex]) -> list[Any]:
    return [Point(x=point.real, y=point.imag) for point in points]


def _marker(header: Any, name: str, shape: int, colour: tuple[float, ...], *size: float) -> Any:
    r, g, b, a = colour
    x, y, z = map(float, size)
    scale = Vector3(x=x, y=y, z=z)
    tint = ColorRGBA(r=r, g=g, b=b, a=a)
    return Marker(header=header, ns=name, type=shape, scale=scale, color=tint)


def _arrow(header: Any, estimate: Estimate) -> Any:
    arrow = _marker(header, 'home vector', Marker.ARROW, _GREEN, 0.03, 0.1, 0.15)
    arrow.points = [Point(x=estimate.x, y=estimate.y), Point()]
    return arrow


def _ellipse(header: Any, estimate: Estimate) -> Any:
    length, width, angle = estimate.ellipse()
    ellipse = _marker(header, '95% ellipse', Marker.CYLINDER, _BLUE, length, width, 0.01)
    set_pose(ellipse.pose, estimate.x, estimate.y, angle)
    return ellipse
