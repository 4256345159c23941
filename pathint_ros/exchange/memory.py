"""What the robot remembers besides its home vector: the trail, places and driven ground."""

import json
from base64 import b64decode, b64encode
from cmath import rect
from collections.abc import Mapping
from itertools import chain, islice
from math import hypot, isnan, sqrt
from typing import Any, NamedTuple

import numpy as np

from pathint_ros.core.estimate import Covariance, largest_sigma
from pathint_ros.core.pose import FARTHEST, Pose
from pathint_ros.exchange.names import HOME, in_one_form, known_name

Track = tuple[complex, ...]
MAX_PLACES = 1000
_POINT = '<c16'  # as it is packed
_REAL = '<f8'


class Place(NamedTuple):
    """A position in the frame `home`. It is geocentric, so it serves every `frame`."""

    position: complex
    sigma: float
    heading: float | None = None  # that the robot had there

    def to_data(self) -> dict[str, float]:
        """As plain data, for JSON."""
        data = {'x': self.position.real, 'y': self.position.imag, 'sigma': self.sigma}
        return data if self.heading is None else data | {'heading': self.heading}


class Memory(NamedTuple):
    """All in the frame `home`.

    Attributes:
        origin: Changes when home is set or lost.
        revision: Changes when the trail is laid anew, or catches up with the estimate.
        edition: Names the last correction that moved any of it. It is not saved.
        viewless: The places that have no view of their own, so that none can confirm them.
    """

    origin: str
    revision: int
    trail: tuple[complex, ...]
    places: Mapping[str, Place]
    driven: tuple[Track, ...] = ()
    edition: str = ''
    viewless: frozenset[str] = frozenset()

    def seen_from(self, home: Pose, covariance: Covariance) -> 'Memory':
        """The places and the driven ground, in the frame of a new home at that pose.

        The error of that pose becomes an error of each place.
        """
        back = rect(1.0, -home.yaw)
        home_sigma = largest_sigma(covariance)
        swing = sqrt(covariance[2][2])
        places = {
            name: Place(
                (position - home.position) * back,
                hypot(max(sigma, home_sigma), swing * abs(position - home.position)),
                None if heading is None else heading - home.yaw,
            )
            for name, (position, sigma, heading) in self.places.items()
        }
        driven = tuple(
            tuple((each - home.position) * back for each in line) for line in self.driven
        )
        return self._replace(places=places, driven=driven)

    def without_views(self) -> 'Memory':
        return self._replace(viewless=frozenset(self.places))

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        data = {
            'origin': self.origin,
            'revision': self.revision,
            'trail': _line_data(self.trail),
            'driven': [*map(_line_data, self.driven)],
            'places': {name: place.to_data() for name, place in self.places.items()},
        }
        return data | {'viewless': sorted(self.viewless)} if self.viewless else data

    def to_text(self) -> str:
        """For the other node, at each new corner. Packed numbers take far less time than JSON's."""
        lines = self.trail, *self.driven
        points = np.array([*chain(*lines)], _POINT)
        places = np.array(
            [(p.real, p.imag, sigma, heading) for p, sigma, heading in self.places.values()], _REAL
        )  # where None becomes NaN
        return json.dumps((
            self.origin, self.revision, self.edition, [*self.places], [*self.viewless],
            [*map(len, lines)], *(b64encode(each.tobytes()).decode() for each in (points, places)),
        ))  # fmt: skip


def memory_from_text(text: str) -> Memory:
    """The reverse of `Memory.to_text`."""
    origin, revision, edition, names, viewless, lengths, corners, spots = json.loads(text)
    points = iter(np.frombuffer(b64decode(corners), _POINT).tolist())
    trail, *driven = (tuple(islice(points, length)) for length in lengths)
    rows = np.frombuffer(b64decode(spots), _REAL).reshape(-1, 4).tolist()
    places = {
        name: Place(complex(x, y), sigma, None if isnan(heading) else heading)
        for name, (x, y, sigma, heading) in zip(names, rows, strict=True)
    }
    return Memory(origin, revision, trail, places, tuple(driven), edition, frozenset(viewless))


def _line_data(line: Track) -> list[list[float]]:
    return [[round(point.real, 4), round(point.imag, 4)] for point in line]


def memory_from_data(data: Mapping[str, Any]) -> Memory:
    """The reverse of `Memory.to_data`. Anything malformed raises ValueError."""
    try:
        trail = tuple(complex(x, y) for x, y in data['trail'])
        driven = tuple(
            tuple(complex(x, y) for x, y in line) for line in data.get('driven', ()) if line
        )
        names = in_one_form(data['places'])
        places = {
            names[name]: Place(
                complex(place['x'], place['y']), float(place['sigma']), _angle(place.get('heading'))
            )
            for name, place in data['places'].items()
        }
        memory = Memory(
            str(data['origin']),
            int(data['revision']),
            trail,
            places,
            driven,
            viewless=frozenset(names.get(name, name) for name in data.get('viewless', ())),
        )
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f'bad trail or places: {error}') from None
    sizes = [abs(point) for line in (trail, *driven) for point in line] + [
        abs(p) + abs(sigma) + abs(a or 0) for p, sigma, a in places.values()
    ]
    if not all(size < FARTHEST for size in sizes):
        raise ValueError('the trail or a place is not on the Earth')
    return memory


def _angle(value: Any) -> float | None:
    return None if value is None else float(value)


def find_place(places: Mapping[str, Place], text: str) -> Place:
    """The place of that name; `home` is always known."""
    name = known_name(text, places)
    return Place(0j, 0.0, 0.0) if name == HOME else places[name]
