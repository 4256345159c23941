import pytest
from events.machine import run


@pytest.mark.xfail(strict=True, reason='state is shared, so one event can undo another')
def test_no_order_of_events_breaks_a_promise():
    run(count=100, steps=25, number=1)
