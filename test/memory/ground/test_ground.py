import numpy as np
import pytest

from pathint_ros.core.pose import Pose
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.ground.ground import WayBack
from pathint_ros.memory.keyframes.tree import KeyframeTree
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.scans.matching.point_cloud import PointCloud

CORNERS = [0j, 4 + 0j, 4 + 4j, 8 + 4j, 8 + 8j]


def driven(views_up_to):
    """A trail round those corners, with a view just past each of the first few."""
    way, tree, views = WayBack(MemorySettings(), Estimator(EstimatorSettings())), KeyframeTree(), []
    for i, corner in enumerate(CORNERS[:-1]):
        for step, point in enumerate(np.linspace(corner, CORNERS[i + 1], 41)):
            way.extend(complex(point))
            if step == 5 and i < views_up_to:
                seen, pose = PointCloud(np.ones(1), np.ones(1)), Pose(point.real, point.imag, 0.0)
                views.append(
                    tree.add(pose, np.eye(3), seen, views[-1] if views else None, loose=False)
                )
                way.tie_to(views[-1])
    return way, views


def test_a_correction_bends_only_the_trail_past_the_last_view():
    way, _ = driven(2)
    before = list(way.points)
    way.correct(8 + 8j, 9 + 8j)
    assert way.points[:2] == before[:2]
    assert [
        (a - b).real for a, b in zip(way.points[2:], before[2:], strict=False)
    ] == pytest.approx([1 / 3, 2 / 3], abs=0.03)


def test_a_corner_moves_with_its_view():
    way, views = driven(4)
    before, pose = list(way.points), views[2].pose
    way.follow({views[2]: (pose, pose._replace(y=pose.y + 0.5))}, KeyframeTree())
    assert np.subtract(way.points, before) == pytest.approx([0, 0, 0.5j, 0])
