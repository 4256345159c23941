"""A replay's track on the globe, and the files that maps read."""

import json
from array import array
from datetime import datetime, timezone
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pathint_ros.core.estimate import Estimate
from pathint_ros.core.geometry import Array
from pathint_ros.memory.fixes.fixes import OutsideFixes

_PERIOD = 0.195  # s between two points
_REAL_TIME = 946_684_800  # s, the year 2000; an earlier stamp counts from a boot


class OnGlobe(NamedTuple):
    """Rows of stamp, latitude and longitude; and the last two of home, as known at the end."""

    track: Array
    home: tuple[float, float]


class GlobeTrack:
    """Each point is where the robot then thought it was. Those before north go by the first."""

    def __init__(self, fixes: OutsideFixes) -> None:
        self._fixes = fixes
        self._early: list[Estimate] = []
        self._rows = array('d')
        self._added_at = -inf

    def add(self, estimate: Estimate) -> None:
        if estimate.time - self._added_at < _PERIOD or estimate.lost:
            return
        self._added_at = estimate.time
        globe = self._fixes.globe()
        if globe is None or not globe.has_north:
            if not self._rows:
                self._early.append(estimate)
            return
        if self._early:
            places = globe.locate([each.position for each in self._early])
            for each, place in zip(self._early, places, strict=True):
                self._rows.extend((each.stamp, *place) if place else ())
            self._early = []
        place = globe.origin.moved_by(globe.robot_on_plane(estimate.position))[:2]
        self._rows.extend((estimate.stamp, *place))

    def finish(self) -> OnGlobe | None:
        """None if the fixes never gave north."""
        rows = np.array(self._rows).reshape(-1, 3)
        globe = self._fixes.globe()
        (home,) = globe.locate([0j]) if globe else (None,)
        return OnGlobe(rows, home or (rows[0, 1], rows[0, 2])) if len(rows) > 1 else None


def write_gpx(path: Path, found: OnGlobe) -> None:
    """As GPX 1.1: one track, and the waypoint `home`."""
    track, home = found
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<gpx version="1.1" creator="pathint_ros" xmlns="http://www.topografix.com/GPX/1/1">',
        f'<wpt {_attributes(*home)}><name>home</name></wpt>',
        '<trk><trkseg>',
        *(f'<trkpt {_attributes(*place)}>{_time(stamp)}</trkpt>' for stamp, *place in track),
        '</trkseg></trk>',
        '</gpx>\n',
    ]
    path.write_text('\n'.join(lines), encoding='utf-8')


def write_geojson(path: Path, found: OnGlobe) -> None:
    """As RFC 7946, which puts the longitude first. The line's `stamps` are those of its points."""
    track, home = found
    points = track[:, :0:-1].round(8).tolist()
    features = [
        ({'name': 'track', 'stamps': track[:, 0].round(3).tolist()}, 'LineString', points),
        ({'name': 'home'}, 'Point', np.round(home[::-1], 8).tolist()),
    ]
    document = {
        'type': 'FeatureCollection',
        'features': [
            {'type': 'Feature', 'properties': about, 'geometry': {'type': kind, 'coordinates': at}}
            for about, kind, at in features
        ],
    }
    path.write_text(json.dumps(document) + '\n', encoding='utf-8')


def _attributes(latitude: float, longitude: float) -> str:
    return f'lat="{latitude:.8f}" lon="{longitude:.8f}"'


def _time(stamp: float) -> str:
    if stamp < _REAL_TIME:
        return ''
    text = datetime.fromtimestamp(stamp, timezone.utc).isoformat(timespec='milliseconds')
    return f'<time>{text.replace("+00:00", "Z")}</time>'
