import pytest

from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.settings import HOMING, INTEGRATOR
from pathint_ros.nodes.runtime.supervision import Supervisor


def test_an_integrator_is_restarted_only_once_it_has_saved_its_state(tmp_path):
    file = tmp_path / 'state.json'
    for name, remedy in (('', 'set state_file'), (str(file), 'could not write')):
        with pytest.raises(UsageError, match=remedy):
            Supervisor(INTEGRATOR, name).check_restart(-9, 0.0)
    file.touch()
    Supervisor(INTEGRATOR, str(file)).check_restart(-9, 0.0)


def test_a_node_that_refuses_or_keeps_crashing_is_not_restarted():
    with pytest.raises(UsageError, match='refused to start'):
        Supervisor(HOMING, '').check_restart(2, 0.0)
    supervisor = Supervisor(HOMING, '')
    for now in (*range(0, 1000, 100), 1000, 1002, 1004, 1006):
        supervisor.check_restart(1, now)
    with pytest.raises(UsageError, match='5 times'):
        supervisor.check_restart(1, 1008)
