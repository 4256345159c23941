import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize('module', ['recordings.replay', 'nodes.integrator'])
def test_a_transforms3d_that_is_too_old_gets_one_line_with_the_remedy(module, tmp_path):
    (tmp_path / 'transforms3d.py').write_text('import numpy\nnumpy.no_longer_there')
    done = subprocess.run(
        [sys.executable, '-W', 'ignore', '-c', f'import pathint_ros.{module}'],
        env={
            **os.environ,
            'PYTHONPATH': f'{tmp_path}{os.pathsep}{os.environ.get("PYTHONPATH", "")}',
        },
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count('\n')) == (2, 1)
    assert 'transforms3d>=0.4.2' in done.stderr
