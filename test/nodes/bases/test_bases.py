"""Each has its own process, since messages read ROS_PYTHON_CHECK_FIELDS as they are imported."""

import os
import subprocess
import sys

import pytest
from nodes.bases.drivers import BASES
from support.commands import ROOT
from support.marks import extended
from support.vendor_packages import skip_without

QUICK = 'Kobuki', 'TurtleBot4'


@pytest.mark.parametrize('name', [*QUICK, *extended(*sorted(BASES.keys() - QUICK))])
def test_a_base_goes_from_doctor_to_charging(name, tmp_path):
    skip_without(BASES[name].package)
    done = subprocess.run(
        [sys.executable, '-m', 'nodes.bases.first_day', name, tmp_path],
        cwd=ROOT / 'test',
        env=os.environ | {'ROS_PYTHON_CHECK_FIELDS': '1'},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout
