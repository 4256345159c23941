import pytest
from events.machine import run
from support.marks import extended


@pytest.mark.parametrize('number', [1, *extended(2)])
def test_no_order_of_events_breaks_a_promise(number):
    run(count=40, steps=25, number=number)
