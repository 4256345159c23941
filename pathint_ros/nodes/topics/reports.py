"""The hidden services behind `pathint status`, and the scenes that it draws."""

from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from pathint_ros.core.geometry import Points, as_pairs

if TYPE_CHECKING:  # so that neither node loads the other's code
    from pathint_ros.memory.localizer import Localizer
    from pathint_ros.navigation.navigator import Navigator

INTEGRATOR_STATUS = 'pathint/_integrator_status'
INTEGRATOR_SCENE = 'pathint/_integrator_scene'
HOMING_STATUS = 'pathint/_homing_status'
HOMING_SCENE = 'pathint/_homing_scene'
_MOST_VIEWS, _MOST_POINTS = 400, 4000  # so that an answer takes a small part of a control period


def integrator_scene(localizer: 'Localizer') -> dict[str, Any]:
    """The trail, where the views were taken, what they saw, and the 95% ellipse."""
    keyframes = localizer.scans.tree.keyframes
    estimate = localizer.estimator.estimate()
    views = keyframes[:: ceil(len(keyframes) / _MOST_VIEWS) or 1]
    seen = [view.cloud.placed(view.pose).points for view in views]
    return {
        'trail': _pairs(np.array(localizer.memory().trail)),
        'views': _pairs(np.array([view.pose.position for view in views], complex)),
        'seen': _pairs(np.concatenate([np.empty(0, complex), *seen])),
        'ellipse': estimate.ellipse() if estimate and not estimate.lost else None,
    }


def homing_scene(navigator: 'Navigator') -> dict[str, Any]:
    """The plan, and the obstacles that it has seen or run into."""
    obstacles = navigator.surroundings.obstacles
    return {
        'plan': _pairs(np.array(navigator.plan, complex)),
        'obstacles': _pairs(obstacles.points[~obstacles.felt]),
        'bumps': _pairs(obstacles.points[obstacles.felt]),
    }


def _pairs(points: Points) -> Any:
    return as_pairs(points[:: ceil(len(points) / _MOST_POINTS) or 1]).round(3).tolist()
