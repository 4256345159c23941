import re

import pytest
from support.bags import write_bag
from support.commands import result_of
from support.faults import DRIVE, FAULTS


@pytest.mark.parametrize('name', FAULTS)
def test_replay_gives_the_right_result(name, tmp_path):
    fault = FAULTS[name]
    bag = write_bag(tmp_path / 'bag', fault.spoil(DRIVE.samples()))
    result = result_of('replay', bag, '-p', f'heading_source:={fault.source}')
    assert abs(complex(result['x'], result['y']) - DRIVE.end) < fault.tolerance
    assert re.search(fault.warning or '^$', ' '.join(result['warnings']))
