"""The model of Vickerstaff and Cheung (2010), exact and free of ROS. See docs/model.md."""

from pathint_ros.model.conversions import convert
from pathint_ros.model.first_order import first_order_search, first_order_step
from pathint_ros.model.frames import FRAMES, make_home_vector
from pathint_ros.model.home_vector import HomeVector
from pathint_ros.model.laws import homing_law, search_gains, search_law
from pathint_ros.model.leak import homing_angle, homing_distance, leaky_leg, return_distance
from pathint_ros.model.leak_fit import LeakFit, fit_leak_to_angles, fit_leak_to_distances

__all__ = [
    'FRAMES',
    'HomeVector',
    'LeakFit',
    'convert',
    'first_order_search',
    'first_order_step',
    'fit_leak_to_angles',
    'fit_leak_to_distances',
    'homing_angle',
    'homing_distance',
    'homing_law',
    'leaky_leg',
    'make_home_vector',
    'return_distance',
    'search_gains',
    'search_law',
]
