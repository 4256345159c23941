"""The hidden services behind `pathint status`, and the scenes that it draws."""

from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from pathint_ros.core.geometry import Points, as_pairs

if TYPE_CHECKING:  # so that neither node loads the other's code
    from pathint_ros.memory.keyframes.tree import KeyframeTree
    from pathint_ros.memory.localizer import Localizer
    from pathint_ros.navigation.navigator import Navigator

INTEGRATOR_STATUS = 'pathint/_integrator_status'
INTEGRATOR_SCENE = 'pathint/_integrator_scene'
HOMING_STATUS = 'pathint/_homing_status'
HOMING_SCENE = 'pathint/_homing_scene'
_MOST_VIEWS = 400  # that are drawn
_MOST_POINTS = 4000  # of each layer, so that an answer takes a small part of a control period


def thinned_views(tree: 'KeyframeTree', most_points: int) -> tuple[Points, Points]:
    """Where a share of the views were taken, and at most so many of the points that they saw."""
    views = _thinned(tree.keyframes, _MOST_VIEWS)
    taken = np.array([view.pose.position for view in views], complex)
    seen = np.concatenate([np.empty(0, complex), *(view.placed_cloud().points for view in views)])
    return taken, _thinned(seen, most_points)


def integrator_scene(localizer: 'Localizer') -> dict[str, Any]:
    """The trail, where the views were taken, what they saw, and the 95% ellipse."""
    estimate = localizer.estimator.estimate()
    taken, seen = thinned_views(localizer.views.tree, _MOST_POINTS)
    return {
        'trail': _pairs(np.array(localizer.memory().trail)),
        'views': _pairs(taken),
        'seen': _pairs(seen),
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
    return as_pairs(_thinned(points, _MOST_POINTS)).round(3).tolist()


def _thinned(items: Any, most: int) -> Any:
    return items[:: ceil(len(items) / most) or 1]
