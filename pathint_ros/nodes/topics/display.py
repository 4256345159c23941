"""What RViz shows. Nothing is built while no one listens."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Point, PoseStamped, Vector3
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from pathint_ros.estimation.estimate import Estimate
from pathint_ros.memory.places import Memory
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.geometry import set_pose

_GREEN, _BLUE, _WHITE = (0.1, 0.8, 0.3, 1.0), (0.2, 0.5, 1.0, 0.35), (1.0, 1.0, 1.0, 1.0)


class Display:
    """Publishes `pathint/path` and `pathint/markers`."""

    def __init__(self, node: LoopNode) -> None:
        self._path = node.create_publisher(Path, 'pathint/path', 1)
        self._markers = node.create_publisher(MarkerArray, 'pathint/markers', 1)

    def publish(self, header: Any, estimate: Estimate, recall: Callable[[], Memory]) -> None:
        """Send whichever has a listener."""
        if self._path.get_subscription_count():
            path = Path(header=header)
            for point in (*recall().trail, complex(estimate.x, estimate.y)):
                path.poses.append(PoseStamped(header=header))
                set_pose(path.poses[-1].pose, point.real, point.imag, 0.0)
            self._path.publish(path)
        if self._markers.get_subscription_count():
            markers = [_arrow(header, estimate), _ellipse(header, estimate)]
            for number, (name, place) in enumerate(recall().places.items()):
                label = _marker(header, 'places', Marker.TEXT_VIEW_FACING, _WHITE, 0, 0, 0.25)
                label.id, label.text = number, name
                set_pose(label.pose, place.position.real, place.position.imag, 0.0)
                markers.append(label)
            self._markers.publish(MarkerArray(markers=markers))


def _marker(header: Any, name: str, shape: int, colour: tuple[float, ...], *size: float) -> Any:
    (r, g, b, a), (x, y, z) = colour, map(float, size)
    scale, tint = Vector3(x=x, y=y, z=z), ColorRGBA(r=r, g=g, b=b, a=a)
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
