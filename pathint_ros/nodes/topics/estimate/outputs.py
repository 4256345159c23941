"""The estimate as messages."""

import json

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64MultiArray, MultiArrayDimension, String

from pathint_ros.core.estimate import UNKNOWN_VARIANCE, Estimate
from pathint_ros.exchange.memory import Memory
from pathint_ros.exchange.status import Status
from pathint_ros.model import HomeVector
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode
from pathint_ros.nodes.topics.geometry import set_pose, set_stamp
from pathint_ros.nodes.topics.transforms import HomeBroadcaster

MEMORY_TOPIC = 'pathint/_memory'  # hidden: between our two nodes only
STATUS_TOPIC = 'pathint/_status'  # likewise
COMMAND_TOPIC = 'pathint/_command'  # likewise: the speed that the base was asked for
_PLANAR = [0, 1, 5, 6, 7, 11, 30, 31, 35]  # x, y and yaw in a 6 by 6 covariance
_UNMEASURED = [14, 21, 28]


class EstimateOutputs:
    """Publishes `pathint/odom`, `pathint/home`, `pathint/home_vector` and TF."""

    def __init__(self, node: LoopNode, vector: HomeVector, *, publish_tf: bool) -> None:
        self._vector = vector
        self._odom_out = node.create_publisher(Odometry, 'pathint/odom', 10)
        self._home_out = node.create_publisher(PointStamped, 'pathint/home', 10)
        self._vector_out = node.create_publisher(Float64MultiArray, 'pathint/home_vector', 10)
        self._memory_out = node.create_publisher(String, MEMORY_TOPIC, LATCHED)
        self._status_out = node.create_publisher(String, STATUS_TOPIC, LATCHED)
        self._status: Status | None = None
        self._tf = HomeBroadcaster(node) if publish_tf else None
        self.odom = Odometry()
        self._home = PointStamped()
        self._values = Float64MultiArray()
        self.odom.pose.covariance[_UNMEASURED] = UNKNOWN_VARIANCE
        self._home.header.stamp = self.odom.header.stamp
        size = len(vector.labels)
        label = f'{vector.frame}: {", ".join(vector.labels)}'
        self._values.layout.dim = [MultiArrayDimension(label=label, size=size, stride=size)]

    def name_frames(self, home: str, base: str) -> None:
        """Set the frame ids."""
        self.odom.header.frame_id = home
        self.odom.child_frame_id = self._home.header.frame_id = base

    def publish(self, estimate: Estimate) -> None:
        """Send one estimate."""
        odom = self.odom
        home = self._home
        set_stamp(odom.header.stamp, estimate.stamp)
        set_pose(odom.pose.pose, estimate.x, estimate.y, estimate.heading)
        odom.pose.covariance[_PLANAR] = sum(estimate.covariance, ())
        twist = odom.twist.twist
        twist.linear.x = estimate.speed
        twist.angular.z = estimate.turn_rate
        odom.twist.covariance[0] = UNKNOWN_VARIANCE if estimate.wheels_failed else 0.0
        self._odom_out.publish(odom)
        home.point.x, home.point.y = self._vector.home()
        if self._home_out.get_subscription_count():
            self._home_out.publish(home)
        if self._vector_out.get_subscription_count():
            self._values.data = list(self._vector.values)
            self._vector_out.publish(self._values)
        if self._tf:
            self._tf.send(home, odom.header.frame_id, estimate.heading)

    def publish_memory(self, memory: Memory) -> None:
        """Send the trail and the places."""
        self._memory_out.publish(String(data=json.dumps(memory.to_data())))

    def publish_status(self, status: Status) -> None:
        """Send it, if it has changed."""
        if status != self._status:
            self._status = status
            self._status_out.publish(String(data=json.dumps(status.to_data())))
