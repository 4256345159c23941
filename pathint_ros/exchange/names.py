"""The names of places, as people type them."""

from collections.abc import Collection
from itertools import count
from unicodedata import category, combining, normalize

from pathint_ros.errors import UsageError, nearest

HOME = 'home'
LONGEST_NAME = 100
_MOST_LISTED = 20
_ALIKE = 0.6  # by difflib's ratio


def place_name(text: str) -> str:
    """Without the spaces round it, and in one Unicode form, or a refusal."""
    name = normalize('NFC', text.strip())
    if not 0 < min(len(name), len(text.strip())) <= LONGEST_NAME:
        raise UsageError(f'a place needs a name of 1 to {LONGEST_NAME} characters')
    if 'Cs' in map(category, name):
        raise UsageError(f'{name!r} is not text: give the name in UTF-8')
    return name


def known_name(text: str, names: Collection[str]) -> str:
    """One of these, or `home`. A refusal offers the likeliest."""
    name = place_name(text)
    if name == HOME or name in names:
        return name
    known = [HOME, *sorted(names)]
    by_letters = {_plain(each): each for each in known}
    if match := nearest(_plain(name), by_letters, _ALIKE):
        raise UsageError(f'no place is called {name!r}: did you mean {by_letters[match]!r}?')
    listed = ', '.join(map(repr, known[:_MOST_LISTED]))
    raise UsageError(f'no place is called {name!r}: use one of {listed}, or remember it first')


def in_one_form(names: Collection[str]) -> dict[str, str]:
    """The new name of each stored one. Two that differed only in their form both stay."""
    taken = set(names)
    renamed = {}
    for name in names:
        new = normalize('NFC', name)
        if new != name and new in taken:
            numbered = (f'{new[: LONGEST_NAME - 5]} {number}' for number in count(2))
            new = next(each for each in numbered if each not in taken)
        taken.add(new)
        renamed[name] = new
    return renamed


def _plain(name: str) -> str:
    """Without letter case or accents."""
    return ''.join(char for char in normalize('NFKD', name.casefold()) if not combining(char))
