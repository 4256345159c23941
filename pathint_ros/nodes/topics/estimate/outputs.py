"""The estimate as messages."""

from copy import deepcopy

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from pathint_ros.core.estimate import UNKNOWN_VARIANCE, Estimate
from pathint_ros.core.pose import Pose
from pathint_ros.model import HomeVector
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.exchange import stamp_key
from pathint_ros.nodes.topics.geometry import set_pose, set_stamp
from pathint_ros.nodes.topics.transforms import HomeBroadcaster

_PLANAR = [0, 1, 5, 6, 7, 11, 30, 31, 35]  # x, y and yaw in a 6 by 6 covariance
_UNMEASURED = [14, 21, 28]


class EstimateOutputs:
    """Publishes `pathint/odom`, `pathint/home`, `pathint/home_vector` and TF."""

    def __init__(self, node: LoopNode, vector: HomeVector, *, publish_tf: bool) -> None:
        self._vector = vector
        self._odom_out = node.create_publisher(Odometry, 'pathint/odom', 10)
        self._home_out = node.create_publisher(PointStamped, 'pathint/home', 10)
        self._vector_out = node.create_publisher(Float64MultiArray, 'pathint/home_vector', 10)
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
        self.odom.child_frame_id = base
        self._home.header.frame_id = base

    def fill_in(self, estimate: Estimate) -> str:
        """Make the messages of one estimate, and return the key of their stamp."""
        odom = self.odom
        set_stamp(odom.header.stamp, estimate.stamp)
        set_pose(odom.pose.pose, *estimate.pose)
        odom.pose.covariance[_PLANAR] = sum(estimate.covariance, ())
        odom.twist.twist.linear.x = estimate.speed
        odom.twist.twist.angular.z = estimate.turn_rate
        odom.twist.covariance[0] = UNKNOWN_VARIANCE if estimate.wheels_failed else 0.0
        self._home.point.x, self._home.point.y, _ = estimate.pose.inverse()
        return stamp_key(odom.header.stamp)

    def publish(self, estimate: Estimate) -> None:
        """Send them. Each is of that estimate, which may be ahead of the home vector."""
        self._odom_out.publish(self.odom)
        if self._home_out.get_subscription_count():
            self._home_out.publish(self._home)
        if self._vector_out.get_subscription_count():
            vector = deepcopy(self._vector)
            vector.shift(*Pose(*vector.position(), vector.heading).offset_to(estimate.pose))
            self._values.data = list(vector.values)
            self._vector_out.publish(self._values)
        if self._tf:
            self._tf.send(self._home, self.odom.header.frame_id, estimate.heading)
