import pytest

from pathint_ros.exchange.memory import Memory, Place, memory_from_text

PLACES = {'café': Place(1.23456789 - 2j, 0.1, -0.5), 'no "heading"': Place(3j, 0.0)}
DRIVEN = (0j, 1 + 1j), (5j, 6j, 7.1j)


@pytest.mark.parametrize(
    'memory',
    [
        Memory('run', 0, (0j,), {}),
        Memory('run+1', 3, (0j, 0.1 + 2j), PLACES, DRIVEN, 'run/7', frozenset({'café'})),
    ],
)
def test_the_other_node_gets_the_very_same_memory(memory):
    assert memory_from_text(memory.to_text()) == memory
