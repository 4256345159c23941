"""The globe as a plane: metres east and north of an origin on the WGS 84 ellipsoid."""

from typing import NamedTuple

import numpy as np

from pathint_ros.core.geometry import Array, Points

_RADIUS = 6.371e6  # m, of the Earth


class Geodetic(NamedTuple):
    """In degrees, and metres above the ellipsoid. As an origin, it has a tangent plane."""

    latitude: float
    longitude: float
    altitude: float = 0.0

    def offset_to(self, latitude: float, longitude: float) -> complex:
        """East + i north, to a point at the same height."""
        return complex(self.offsets_to(latitude, longitude))

    def offsets_to(self, latitudes: Array | float, longitudes: Array | float) -> Points:
        """The same for any number of points."""
        from pymap3d import geodetic2enu  # which only a robot with a GPS should wait for

        east, north, _ = geodetic2enu(latitudes, longitudes, self.altitude, *self)
        return np.asarray(east + 1j * north)

    def moved_by(self, offset: complex) -> 'Geodetic':
        """The reverse of `offset_to`."""
        latitude, longitude = self.degrees_of(offset)
        return Geodetic(float(latitude), float(longitude), self.altitude)

    def degrees_of(self, offsets: Points | complex) -> tuple[Array, Array]:
        """The same for any number of points. The ground falls away from the plane."""
        from pymap3d import enu2geodetic

        drop = np.abs(offsets) ** 2 / 2 / _RADIUS
        latitudes, longitudes, _ = enu2geodetic(offsets.real, offsets.imag, -drop, *self)
        return latitudes, longitudes
