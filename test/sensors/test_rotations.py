import os
import subprocess
import sys

import pytest

_MOUNTED = """
from pathint_ros.estimation.estimator import Estimator, EstimatorSettings
Estimator(EstimatorSettings(imu_mounting=(0, 0, 1)))
"""


@pytest.mark.parametrize(
    'code',
    ['import pathint_ros.recordings.frames', 'import pathint_ros.nodes.integrator', _MOUNTED],
)
def test_a_transforms3d_that_is_too_old_gets_one_line_with_the_remedy(code, tmp_path):
    (tmp_path / 'transforms3d.py').write_text('import numpy\nnumpy.no_longer_there')
    done = subprocess.run(
        [sys.executable, '-W', 'ignore', '-c', code],
        env={
            **os.environ,
            'PYTHONPATH': f'{tmp_path}{os.pathsep}{os.environ.get("PYTHONPATH", "")}',
        },
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count('\n')) == (2, 1)
    assert 'transforms3d>=0.4.2' in done.stderr
