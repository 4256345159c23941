from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.core.estimate import UNKNOWN, Correction, Estimate, Localization
from pathint_ros.exchange.memory import Memory, Place
from pathint_ros.exchange.pairing import Pairing
from pathint_ros.exchange.status import Status

STEPS = 6
TOPICS = ['estimate', 'status', 'memory'] * STEPS


def estimate(x):
    return Estimate(x, x, x, 0.0, 0.0, 0.0, 0.0, UNKNOWN, Localization.DEAD_RECKONING, False)


def deliver(pairing, topic, step):
    """Each step is a correction, which moves the robot and the place under it by a metre."""
    edition = f'run/{step}'
    if topic == 'estimate':
        pairing.add_estimate(step, str(step), estimate(step))
    elif topic == 'status':
        pairing.add_status(str(step), Status(correction=Correction('run', step), edition=edition))
    else:
        pairing.add_memory(Memory('run', 0, (0j,), {'here': Place(step + 0j, 0.0)}, (), edition))


@given(st.permutations(TOPICS))
def test_however_the_topics_interleave_an_estimate_goes_with_its_own_memory(order):
    pairing, reports = Pairing(), []
    for i, topic in enumerate(order):
        deliver(pairing, topic, order[:i].count(topic))
        reports += [report for _, report in pairing.take(0.0, lambda: True)]
    for found, status, memory in reports:
        assert found.x == status.correction.number == found.correction.number
        assert memory is None or memory.places['here'].position == found.position
    assert (reports[-1].estimate.x, reports[-1].memory.edition) == (STEPS - 1, f'run/{STEPS - 1}')


def test_an_estimate_waits_for_its_status_unless_it_comes_from_another_program():
    pairing = Pairing()
    deliver(pairing, 'estimate', 3)
    assert pairing.take(0.0, lambda: True) == []
    ((arrival, report),) = pairing.take(0.0, lambda: False)
    assert (arrival, report.estimate.x) == (3, 3)
