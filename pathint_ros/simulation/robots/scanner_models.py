"""Presets that behave like three cheap scanners under their usual ROS 2 drivers.

All three sweep against the order of their beams, and see nothing within 0.15 m. The chances of
ghosts and dropouts are estimates, not measurements.
"""

from collections.abc import Mapping
from typing import Any

_SHARED = {
    'scanner': True,
    'scanner_blind_zone': 0.15,
    'scanner_ghosts': 0.2,
    'scanner_dropouts': 0.03,
}

MODELS: dict[str, dict[str, float]] = {
    # It and the LD19 stamp the end of the sweep.
    'lds01': {
        **_SHARED,
        'scanner_beams': 360,
        'scanner_range': 3.5,
        'scanner_rate': 5.0,
        'scanner_sweep': -0.2,
        'scanner_delay': 0.2,
    },
    # The rate, the beams and the delay are those of a recorded TurtleBot 4.
    'rplidar_a1': {
        **_SHARED,
        'scanner_beams': 720,
        'scanner_range': 12.0,
        'scanner_rate': 7.4,
        'scanner_sweep': -0.134,
        'scanner_delay': 0.16,
    },
    'ld19': {
        **_SHARED,
        'scanner_beams': 450,
        'scanner_range': 12.0,
        'scanner_rate': 10.0,
        'scanner_sweep': -0.1,
        'scanner_delay': 0.1,
    },
}


def with_preset(given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values of a world, and for the rest those of its `scanner_model`."""
    return {**MODELS.get(given.get('scanner_model', ''), {}), **given}
