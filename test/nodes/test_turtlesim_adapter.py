"""Where turtlesim's messages are installed."""

import pytest
from nav_msgs.msg import Odometry
from support.waiting import until

from pathint_ros.errors import UsageError
from pathint_ros.nodes import turtlesim_adapter


def test_a_turtle_that_reverses_into_a_wall_and_is_sent_in_bursts_is_followed(rig):
    try:
        pose, _ = turtlesim_adapter._interfaces()
    except UsageError as error:
        pytest.skip(str(error))
    rig.spawn('turtlesim_adapter', use_sim_time=False)
    rig.add('integrator')
    truths = rig.listen(Odometry, 'ground_truth')
    poses = rig.node.create_publisher(pose, 'turtle1/pose', 1000)

    def send(x):
        poses.publish(pose(x=x, y=5.0, linear_velocity=2.0))
        rig.send(1000.0, [])

    until(lambda: rig.estimate and truths.collect(), lambda: send(2.0))
    for step in range(200):
        send(max(2.0 - 0.032 * step, 0.0))
    until(lambda: rig.position == pytest.approx(-2, abs=1e-3), lambda: send(0.0))
