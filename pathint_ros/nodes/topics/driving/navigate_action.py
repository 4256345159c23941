"""`pathint/navigate_to_pose`, for Nav2's clients. Importing this needs `nav2_msgs`."""

from collections.abc import Callable
from inspect import signature
from math import inf
from typing import Any

from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionServer, CancelResponse

from pathint_ros.core.reasons import Why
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
    """Every goal is accepted at once, and started by the next tick.

    So a client has its acknowledgement before the robot moves, and a refusal comes as a result,
    which can hold the reason. `start` takes a `PoseStamped`, and returns whether that became the
    navigator's request, and if not, why.
    """

    def __init__(
        self,
        node: LoopNode,
        navigator: Navigator,
        start: Callable[[Any], tuple[bool, str]],
        stop: Callable[[], str],
    ) -> None:
        self._node = node
        self._navigator = navigator
        self._start = start
        self._stop = stop
        self._goal: Any = None
        self.accepted: list[Any] = []  # the goals that are yet to be started
        self._request = 0
        self._began = 0.0
        self._told = -inf
        self._server = _Server(
            node,
            NavigateToPose,
            NAME,
            lambda _: NavigateToPose.Result(),
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
        )

    def start_goals(self) -> None:
        """One that is refused leaves the robot to carry on with what it was doing."""
        while self.accepted:
            goal = self.accepted.pop(0)
            if goal.is_cancel_requested:
                self._end(goal, goal.canceled)
                continue
            has_started, refusal = self._start(goal.request.pose)
            if not has_started:
                self._end(goal, goal.abort, refusal)
                continue
            self._end_if_over()
            self._goal = goal
            self._request = self._navigator.says.requests
            self._began = self._node.now

    def tick(self, frame: str) -> None:
        """Send feedback, or the result."""
        self._end_if_over()
        if self._goal is not None and abs(self._node.now - self._told) >= _FEEDBACK_PERIOD:
            self._told = self._node.now
            self._goal.publish_feedback(self._feedback(frame))

    def drop_accepted(self) -> None:
        """A stop also holds for the goals that came just before it."""
        while self.accepted:
            goal = self.accepted.pop()
            self._end(goal, goal.abort, str(Why.STOPPED()))

    def close(self) -> bool:
        """Abort every goal; True if there was one, whose result the executor has yet to send."""
        goals = [goal for goal in (self._goal, *self.accepted) if goal is not None]
        for goal in goals:
            self._end(goal, goal.abort, str(Why.SHUT_DOWN()))
        self.accepted = []
        return bool(goals)

    def _accept(self, goal: Any) -> None:
        if goal.request.behavior_tree:
            self._node.get_logger().warning(f'{NAME} runs no behaviour tree: that field is ignored')
        goal.execute()
        self.accepted.append(goal)

    def _end_if_over(self) -> None:
        navigator = self._navigator
        goal = self._goal
        if goal is None:
            return
        if goal.is_cancel_requested:
            self._end(goal, goal.canceled)
        elif navigator.says.requests != self._request:
            self._end(
                goal, goal.abort, f'another request took its place: to {navigator.says.destination}'
            )
        elif navigator.state == 'arrived':
            self._end(goal, goal.succeed)
        elif navigator.mission is None:
            self._end(goal, goal.abort, navigator.reason)

    def _cancel(self, goal: Any) -> Any:
        if (
            self._goal is not None
            and goal == self._goal
            and self._navigator.says.requests == self._request
        ):
            self._node.attempt(NAME, self._stop)
        return CancelResponse.ACCEPT

    def _end(self, goal: Any, how: Callable[..., None], reason: str = '') -> None:
        result = NavigateToPose.Result()
        if goal is self._goal:
            self._goal = None
        if reason and hasattr(result, 'error_msg'):  # since Jazzy
            result.error_code = getattr(result, 'UNKNOWN', 1)
            result.error_msg = reason
        if signature(how).parameters:  # a later rclpy, which would send an empty result otherwise
            how(result)
        else:
            how()
        self._server.give_result(goal, result)

    def _feedback(self, frame: str) -> Any:
        navigator = self._navigator
        feedback = NavigateToPose.Feedback()
        pose = feedback.current_pose
        left = navigator.remaining
        pose.header.frame_id = frame
        pose.header.stamp = self._node.get_clock().now().to_msg()
        set_pose(pose.pose, *navigator.estimate.pose)
        set_stamp(feedback.navigation_time, self._node.now - self._began)
        set_stamp(feedback.estimated_time_remaining, left / navigator.settings.max_speed)
        feedback.distance_remaining = float(left)
        return feedback
