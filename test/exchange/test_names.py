from unicodedata import normalize

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.errors import UsageError
from pathint_ros.exchange.memory import memory_from_data
from pathint_ros.exchange.names import known_name, place_name

COMPOSED, DECOMPOSED = 'caf\u00e9', 'cafe\u0301'


@given(st.text(min_size=1, max_size=20).filter(str.strip))
def test_a_name_is_the_same_in_either_unicode_form(text):
    assert place_name(normalize('NFD', text)) == place_name(normalize('NFC', text))


@pytest.mark.parametrize(
    ('typed', 'meant'),
    [('Kitchen', 'kitchen'), ('kitchn', 'kitchen'), ('CAFE', COMPOSED), ('Home', 'home')],
)
def test_a_near_miss_is_offered_and_not_taken(typed, meant):
    with pytest.raises(UsageError, match=f"did you mean '{meant}'"):
        known_name(typed, ['kitchen', 'hall', COMPOSED])


def test_a_name_that_is_like_none_gets_the_list():
    with pytest.raises(UsageError, match="use one of 'home', 'hall'"):
        known_name('xyz', ['hall'])


@pytest.mark.parametrize('text', ['', ' ', 'x' * 101, 'caf\udce9'])
def test_what_is_no_name_is_refused(text):
    with pytest.raises(UsageError):
        place_name(text)


@pytest.mark.parametrize('order', [1, -1])
def test_stored_places_that_differ_only_in_their_form_are_both_kept(order):
    names = [(COMPOSED, 1.0), (DECOMPOSED, 2.0)][::order]
    places = {name: {'x': x, 'y': 0, 'sigma': 0} for name, x in names}
    data = {'origin': 'a', 'revision': 0, 'trail': [], 'places': places, 'viewless': [DECOMPOSED]}
    memory = memory_from_data(data)
    assert {name: place.position for name, place in memory.places.items()} == {
        COMPOSED: 1,
        f'{COMPOSED} 2': 2,
    }
    assert memory.viewless == {f'{COMPOSED} 2'}
