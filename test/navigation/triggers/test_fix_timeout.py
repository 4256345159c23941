from math import inf

import pytest
from support.fields import AHEAD, RTK, Field

from pathint_ros.navigation.navigator import Navigator


def out(timeout=5.0):
    field = Field(RTK, parameters__fix_timeout=timeout, rate=5)
    field.drive((18, AHEAD))
    field.stand(1)
    return field


def idle(field, seconds):
    for _ in range(round(seconds * 5)):
        field.step()
    return field.navigator.state


@pytest.mark.parametrize('fault', ['silent', 'not believed'])
def test_it_goes_home_once_no_fix_has_been_believed_for_so_long(fault):
    field = out()
    assert idle(field, 8) == 'idle'
    field.replace(inf) if fault == 'silent' else field.displace(lambda _: 5j)
    assert idle(field, 4) == 'idle'
    assert (idle(field, 3), 'fix_timeout' in field.navigator.reason) == ('homing', True)
    idle(field, 30)
    assert (field.navigator.mission, abs(field.truth.position) < 0.5) == (None, True)


def test_it_is_off_by_default():
    field = out(0.0)
    field.replace(inf)
    assert idle(field, 20) == 'idle'


def test_fixes_that_never_came_cannot_be_lost():
    field = Field(RTK, parameters__fix_timeout=2.0, world__gps=False, rate=5)
    field.drive((5, AHEAD))
    assert idle(field, 10) == 'idle'


def test_a_stop_holds_it_back_through_a_restart_until_it_is_driven_on():
    field = out()
    field.replace(inf)
    assert idle(field, 8) == 'homing'
    field.navigator.stop()
    assert idle(field, 5) == 'idle'
    field.navigator = Navigator(field.setup.navigator)
    assert idle(field, 10) == 'idle'
    field.drive((3, AHEAD))
    assert field.navigator.state == 'homing'
