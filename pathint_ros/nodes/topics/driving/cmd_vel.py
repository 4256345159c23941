"""`cmd_vel`, in whichever type the base takes."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from pathint_ros.navigation.control.steering import STOP, Command
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.recordings.doctor.survey import COMMAND_TYPES

TWISTS = {'twist': Twist, 'twist_stamped': TwistStamped}


def takers(node: LoopNode, topic: str) -> list[str]:
    """For each subscriber to a topic, the `cmd_vel_type` that it takes."""
    found = node.get_subscriptions_info_by_topic(topic)
    return [COMMAND_TYPES[info.topic_type] for info in found if info.topic_type in COMMAND_TYPES]


class Base:
    """With `auto` there is no publisher until a subscriber, or a command, calls for one."""

    def __init__(self, node: LoopNode, choice: str) -> None:
        self._node = node
        self._choice = choice
        self.topic: str = node.resolve_topic_name('cmd_vel')
        self.frame = 'base_link'
        self.kind = ''
        self.mismatch = ''
        self.listeners = 0
        self._publisher: Any = None
        self.look()

    @property
    def connected(self) -> bool:
        """Whether a command sent now would reach someone."""
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def look(self) -> None:
        """See who listens, and follow their type."""
        wanted = takers(self._node, self.topic)
        self.listeners = len(wanted)
        self.mismatch = ''
        if self._choice != 'auto':
            self._open(self._choice)
        elif wanted and self.kind not in wanted:
            self._open(max(sorted(set(wanted)), key=wanted.count))
        if self._choice == 'auto' and len(set(wanted)) > 1:
            self.listeners = 0
            self.mismatch = (
                f'{self.topic} has subscribers to both Twist and TwistStamped, and only one can '
                'be sent: set cmd_vel_type to what the base takes, twist or twist_stamped'
            )
        elif others := [kind for kind in wanted if kind != self.kind]:
            theirs = TWISTS[others[0]].__name__
            ours = TWISTS[self.kind].__name__
            self.mismatch = (
                f'a subscriber to {self.topic} takes {theirs}, but {ours} is sent: '
                f'if that is the base, set cmd_vel_type to {others[0]}'
            )
            self.listeners -= len(others)

    def send(self, command: Command) -> None:
        """Publish one command."""
        self._open(self.kind or 'twist')
        message = Twist()
        message.linear.x = float(command.speed)
        message.angular.z = float(command.turn_rate)
        if self.kind == 'twist_stamped':
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self.frame
        self._publisher.publish(message)

    def halt(self) -> None:
        """Send a last zero, and give it time to arrive before the process ends."""
        self.send(STOP)
        self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _open(self, kind: str) -> None:
        if kind != self.kind:
            if self._publisher is not None:
                self._node.destroy_publisher(self._publisher)
            self._publisher = self._node.create_publisher(TWISTS[kind], 'cmd_vel', 1)
            self.kind = kind
