"""`pathint/navigate_to_pose`, for Nav2's clients. Importing this needs `nav2_msgs`."""

from collections.abc import Callable
from math import inf
from typing import Any

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse, GoalResponse

from pathint_ros.navigation.navigator import Navigator
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.geometry import set_pose, set_stamp

NAME = 'pathint/navigate_to_pose'
_FEEDBACK_PERIOD = 0.2  # s


class _Server(ActionServer):
    """A goal is carried out by the node's ticks, so no callback may wait for it."""

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        """It is executing, and has no result yet."""

    def give_result(self, goal_handle: Any, result: Any) -> None:
        """For a goal that has ended."""
        super().notify_execute(goal_handle, lambda _: result)


class NavigateAction:
    """`start` takes a `PoseStamped`, and says whether that became the navigator's request."""

    def __init__(
        self,
        node: LoopNode,
        navigator: Navigator,
        start: Callable[[Any], bool],
        stop: Callable[[], str],
    ) -> None:
        self._node, self._navigator, self._start, self._stop = node, navigator, start, stop
        self._goal: Any = None
        self._request, self._began, self._told = 0, 0.0, -inf
        self._server = _Server(
            node,
            NavigateToPose,
            NAME,
            lambda _: NavigateToPose.Result(),
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )

    def tick(self, frame: str) -> None:
        """Send feedback, or the result."""
        navigator, goal = self._navigator, self._goal
        if goal is None:
            return
        if goal.is_cancel_requested:
            self._end(goal.canceled, '')
        elif navigator.requests != self._request:
            self._end(goal.abort, 'another request took its place')
        elif navigator.state == 'arrived':
            self._end(goal.succeed, '')
        elif navigator.mission is None:
            self._end(goal.abort, navigator.reason)
        elif abs(self._node.now - self._told) >= _FEEDBACK_PERIOD:
            self._told = self._node.now
            goal.publish_feedback(self._feedback(frame))

    def close(self) -> bool:
        """Abort any goal; True if there was one, whose result the executor has yet to send."""
        if goal := self._goal:
            self._end(goal.abort, 'homing_node has ended')
        return goal is not None

    def _consider(self, goal: Any) -> Any:
        if goal.behavior_tree:
            self._node.get_logger().warning(f'{NAME} runs no behaviour tree: that field is ignored')
        return GoalResponse.ACCEPT if self._start(goal.pose) else GoalResponse.REJECT

    def _accept(self, goal: Any) -> None:
        self.tick('')
        self._goal, self._request, self._began = goal, self._navigator.requests, self._node.now
        goal.execute()

    def _cancel(self, goal: Any) -> Any:
        if (
            self._goal is not None
            and goal == self._goal
            and self._navigator.requests == self._request
        ):
            self._node.attempt(NAME, self._stop)
        return CancelResponse.ACCEPT

    def _end(self, how: Callable[[], None], reason: str) -> None:
        result, goal, self._goal = NavigateToPose.Result(), self._goal, None
        if hasattr(result, 'error_msg'):  # since Jazzy
            result.error_code, result.error_msg = (
                getattr(result, 'UNKNOWN', 1) * bool(reason),
                reason,
            )
        how()
        self._server.give_result(goal, result)

    def _feedback(self, frame: str) -> Any:
        navigator, feedback = self._navigator, NavigateToPose.Feedback()
        pose, left = feedback.current_pose, navigator.remaining
        pose.header.frame_id, pose.header.stamp = frame, self._node.get_clock().now().to_msg()
        set_pose(pose.pose, *navigator.estimate.pose)
        set_stamp(feedback.navigation_time, self._node.now - self._began)
        set_stamp(feedback.estimated_time_remaining, left / navigator.settings.max_speed)
        feedback.distance_remaining = float(left)
        return feedback
