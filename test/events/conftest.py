import pytest
from events.life import Build
from events.machine import RobotLife


@pytest.fixture
def switch_on():
    machine = RobotLife()

    def start(**build):
        machine.switch_on(Build(**build))
        return machine, machine.life

    yield start
    machine.teardown()
