"""The runs whose results are pinned. `make golden` measures them again."""

import json
import os
import re
from pathlib import Path

import numpy as np

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.recordings.replay import replay
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial
from pathint_ros.simulation.worlds import flat

PINNED = Path(__file__).with_name('pinned.json')
SHARED = Path(__file__).parents[3] / 'shared'

# Each is a bag, by its path from the recordings, and a heading source.
REPLAYS = [
    *(f'{bag} gyro' for bag in ('car_loop', 'mower_laps', 'jackal_skid.bag', 'turtlebot3_gap')),
    *(f'husky_outdoor.bag {source}' for source in ('gyro', 'orientation', 'fused')),
    *(f'car_circles {source}' for source in ('magnetometer', 'fused')),
    'car_highway fused',
    'turtlebot3_circle fused',
    *(
        f'{bag} odometry'
        for bag in (
            'carried_turtlebot3', 'laser_aces_corner', 'laser_fr101', 'mirrored_scanner',
            'turtlebot4_late_scans', '../faults/stalled_odometry',
        )
    ),
    *(
        f'../faults/{bag} gyro'
        for bag in (
            'accel_negated', 'dead_encoders', 'five_seconds_at_rest', 'frozen_imu',
            'gyro_one_eighth', 'no_gravity_setting_off', 'two_odometries',
            'unsigned_short_reverses', 'warm_gyro', 'zero_imu_later',
        )
    ),
    *(f'../faults/{bag} fused' for bag in ('magnet_beside_compass', 'slowly_bent_field')),
    '../faults/frozen_imu fused',
]  # fmt: skip
LONG_REPLAYS = [f'laser_{log} odometry' for log in ('acapulco', 'csail', 'fr079', 'intel')]

_FIELD = {'rate': 10, 'route.forage': 15, 'route.speed': 0.6, 'parameters.max_speed': 0.6}
_FLAT = {
    'rate': 10,
    'world.walls': flat.WALLS,
    'world.scanner_model': 'rplidar_a1',
    'route.waypoints': [[point.real, point.imag] for point in (1 + 0j, *flat.WAY_OUT)],
    'route.speed': 0.5,
    'route.pause': 3,
    'parameters.max_speed': 0.5,
}
TRIALS = {
    'direct': _FIELD,
    'polar pendulum': _FIELD | {'parameters.frame': 'ep', 'parameters.controller': 'pendulum'},
    'fused retrace': _FIELD | {'parameters.heading_source': 'fused', 'parameters.route': 'retrace'},
    'dropouts': _FIELD | {'sensors.dropout_rate': 0.02},
    'safe ground': _FIELD | {'parameters.max_off_trail': 0.5},
    'battery': _FIELD | {'robot.battery_range': 20, 'parameters.battery_reserve': 0.2},
    'three trips': _FIELD | {'trips': 3, 'detector.radius': 0.15, 'parameters.search': True},
    'views retrace': _FLAT | {'parameters.route': 'retrace', 'parameters.arrival_radius': 0.03},
    'views auto': _FLAT | {'parameters.route': 'auto', 'world.boxes': 1},
    'contact': _FLAT
    | {'parameters.route': 'retrace', 'detector.radius': 0.02, 'parameters.dock_attempts': 5},
}


def replayed(case, recordings):
    bag, source = case.split()
    done = replay(recordings / bag, EstimatorSettings(heading_source=source), keep_track=True)
    times, x, y, _ = done.track.T
    tenths = np.linspace(times[0], times[-1], 11)[1:]
    return {
        'x': np.interp(tenths, times, x).round(3).tolist(),
        'y': np.interp(tenths, times, y).round(3).tolist(),
        'sigma': round(done.end.sigma, 4),
        'warnings': sorted(re.sub(r'-?\d[\d.]*', '#', text)[:70] for text in done.warnings),
    }


def tried(case):
    outcome = Trial(make_setup(TRIALS[case]), seed=1).run()
    pinned = 'state', 'touched', 'miss', 'time', 'error_x', 'error_y', 'sigma'
    return json.loads(
        json.dumps({key: getattr(outcome, key) for key in pinned}), parse_float=_short
    )


def _short(text):
    return round(float(text), 4)


if __name__ == '__main__':
    folder = Path(os.environ.get('PATHINT_RECORDINGS', SHARED / 'recordings'))
    results = {case: replayed(case, folder) for case in REPLAYS + LONG_REPLAYS}
    results |= {case: tried(case) for case in TRIALS}
    rows = (f'{json.dumps(case)}: {json.dumps(result)}' for case, result in results.items())
    PINNED.write_text('{\n' + ',\n'.join(rows) + '\n}\n')
