"""Walls and scans of them along a made-up drive, independent of the simulator."""

from itertools import pairwise
from math import inf, pi, tau

import numpy as np

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.scans.matching.point_cloud import point_cloud
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.report import remarks
from pathint_ros.scans.sweep import Sweep
from pathint_ros.sensors.samples import Scan
from support.breakages import encoders
from support.drives import START, legs, noisy


def polygon(*corners):
    return list(pairwise((*corners, corners[0])))


def box(centre, width, depth=None):
    half = complex(width, depth or width) / 2
    return polygon(*(centre + c for c in (half, -half.conjugate(), -half, half.conjugate())))


ROOM = [
    *polygon(-2 - 2j, 3 - 2j, 3 - 1.5j, 8 - 2.5j, 8.5 + 5j, 2 + 5j, 2 + 4.2j, -2 + 4.5j),
    *box(3 + 1.5j, 1.2, 0.8),
    *box(-1.2 + 3.2j, 0.7),
    *box(7.4 - 1j, 0.6),
]
CORRIDOR = [(-99 - 1j, 99 - 1j), (-99 + 1j, 99 + 1j)]
_CORNER = (2, 0.3, pi / 4)
LAP = legs(
    (3, 0, 0), *[(10, 0.5, 0), _CORNER, (4, 0.5, 0), _CORNER] * 2, (2, 0, 0),
)  # fmt: skip


def ranges_of(walls, origins, angles, reach=8.0):
    if not walls:
        return np.full(len(angles), inf)
    starts, ends = np.array(walls).T
    back, offsets = np.exp(-1j * angles)[:, None], starts - np.reshape(origins, (-1, 1))
    with np.errstate(all='ignore'):
        cross = (back * (ends - starts)).imag
        distances = (offsets.conj() * (ends - starts)).imag / cross
        shares = -(back * offsets).imag / cross
    hit = (distances > 0) & (distances < reach) & (shares >= 0) & (shares <= 1)
    return np.where(hit, distances, inf).min(axis=1)


def seen_from(pose, walls, noise=0.01, seed=0):
    """The point cloud of one scan all round."""
    angles = np.arange(360) * tau / 360
    ranges = ranges_of(walls, pose.position, angles + pose.yaw)
    ranges += np.random.default_rng(seed).normal(0, noise, 360)
    return point_cloud(Sweep(Scan(0.0, tau / 360, 0.05, 8.0, ranges), ScanMounting()).points, 0j)


def scans(
    drive,
    walls=ROOM,
    rate=5,
    view=tau,
    beams=360,
    reach=8.0,
    mounting=(0, 0, 0, 0),
    sweep=0.0,
    delay=0.0,
    frame='',
):
    """`walls` may be a function of the time. A negative `sweep` runs backwards."""
    random, found, step = np.random.default_rng(0), [], view / beams
    x, y, yaw, roll = mounting
    angles = np.arange(beams) * step - view / 2
    ages, sweep = np.linspace(0, sweep, beams) - min(sweep, 0), abs(sweep)
    for time in np.arange(0.01, drive.duration - sweep, 1 / rate):
        moments = ((time + ages) * 1000).astype(int)
        headings = drive.heading[moments]
        origins = drive.position[moments] + complex(x, y) * np.exp(1j * headings)
        there = walls(time) if callable(walls) else walls
        ranges = ranges_of(there, origins, headings + yaw + angles * np.sign(np.cos(roll)), reach)
        ranges += random.normal(0, 0.01, beams)
        timing = sweep / (beams - 1), START + time + delay, START + time + max(sweep, delay)
        found.append(Scan(angles[0], step, 0.05, reach, ranges, *timing, frame))
    return found


def worn(drive, speed=1.04, turn=0.93, veer=0.008):
    """The drive as wheels that were never calibrated report it, with a sound IMU."""
    edit = encoders(lambda v, rate, first: (v * speed, rate * turn + veer * v))
    return edit(noisy(drive.samples(20, 20, 20)), 0)


def localize(*streams, localizer=None, use_views=True, scan_mounting=(), **parameters):
    memory = MemorySettings(use_views=use_views, scan_mounting=scan_mounting)
    settings = EstimatorSettings(**{'heading_source': 'odometry', **parameters})
    localizer = localizer or Localizer(settings, memory, 'test')
    for sample in sorted((s for stream in streams for s in stream), key=lambda s: s.arrival):
        localizer.feed_all([sample])
        localizer.update()
    return localizer


def said_of_scanners(localizer):
    return ' '.join(remark.text for remark in remarks(localizer.scans.front_end, 'scan'))


def miss(localizer, drive):
    return abs(complex(*localizer.estimator.home_vector.position()) - drive.end)


def write_map(folder, free, name='map.pgm', resolution=0.1, origin=(0, 0, 0), more=''):
    """`free` has its first row at the top, as an image does."""
    from PIL import Image

    Image.fromarray(np.uint8(free) * 254).save(folder / name)
    path = folder / 'map.yaml'
    path.write_text(f'image: {name}\nresolution: {resolution}\norigin: {list(origin)}\n{more}')
    return path


def flat():
    """Three rooms in 12 by 8 m, with doors of 1.1 m and some furniture."""
    free = np.ones((80, 120), bool)
    free[[0, -1], :] = free[:, [0, -1]] = free[:, 45] = free[38, 45:] = False
    free[12:23, 45] = free[55:66, 45] = free[38, 90:101] = True
    free[8:16, 8:20] = free[60:70, 70:76] = free[5:10, 100:112] = free[45:50, 1:9] = False
    return free
