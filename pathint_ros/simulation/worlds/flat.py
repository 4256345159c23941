"""The demo's flat: three rooms, their furniture, and a box that is put in the way home."""

from pathint_ros.simulation.worlds.clutter import box

ROOMS = [
    *box(3.5 + 1.5j, 9 + 6j),
    (3.5, -1.5, 3.5, -0.5),
    (3.5, 0.5, 3.5, 2.7),
    (3.5, 3.7, 3.5, 4.5),
    (3.5, 1.6, 6.3, 1.6),
    (7.3, 1.6, 8.0, 1.6),
]
FURNITURE = {  # the centre and the size of each
    'sofa': (0.3 + 4.0j, 2.2 + 0.9j),
    'table': (0.2 + 2.7j, 1.0 + 0.6j),
    'shelf': (3.25 + 1.5j, 0.4 + 1.6j),
    'chest': (1.9 - 1.2j, 1.4 + 0.5j),
    'counter': (6.1 - 1.15j, 3.6 + 0.6j),
    'desk': (4.7 + 1.15j, 1.4 + 0.7j),
    'bed': (6.9 + 3.8j, 2.0 + 1.3j),
    'closet': (4.3 + 1.95j, 1.4 + 0.6j),
}
BOX = 1.5 + 1.45j, 0.6 + 0.6j
WALLS = ROOMS + [wall for piece in FURNITURE.values() for wall in box(*piece)]
LATE_WALLS = box(*BOX)
WAY_OUT = 4.5 + 0j, 6.2 + 0j, 6.8 + 0.7j, 6.8 + 2.1j, 6.2 + 2.6j, 5.3 + 2.8j
