"""A GPS and a localiser, as far as they differ: their messages, and the errors to expect."""

from collections import deque
from math import inf, isfinite, nan, sqrt
from typing import Generic, NamedTuple, TypeVar

from pathint_ros.core.fix import Datum, Source
from pathint_ros.core.globe import Geodetic
from pathint_ros.sensors.health import GPS, POSE_FIX, Health
from pathint_ros.sensors.samples import GpsFix, MapPose
from pathint_ros.sensors.series import ROUNDING

T = TypeVar('T')

_SBAS, _GBAS = 1, 2  # of `NavSatStatus`
_STANDALONE = 1.5  # m on each axis; a receiver without RTK is no better, whatever it says
_RTK = 0.02, 0.3  # m, the range of the stated errors that are taken at their word
_LEAST_MAP_ERROR = 0.05  # m and rad; AMCL states next to none after an initial pose
_USUAL_MAP_ERROR = 0.2  # m, of a localiser that states none
_SAME_PLANE = 0.01  # degrees, within which a new tie keeps the origin
_USELESS = 1000.0  # m
_NO_HEADING = 1.0  # rad^2


class Traits(NamedTuple):
    """What is assumed of a kind of source."""

    stream: str
    source: Source
    datum: Datum
    period: float  # s; fixes that come faster say nothing new
    wander_times: tuple[float, float]  # s, the least and the most in which its error changes
    delay_sigma: float  # s
    patience: tuple[float, float]  # s and m after which a jump is taken for a shift of its frame
    is_absolute: bool  # its frame cannot turn or begin anew, and it speaks at rest too


RECEIVER = Traits(GPS, Source.GPS, Datum.GLOBE, 0.9, (60.0, 60.0), 0.05, (120.0, 30.0), True)
LOCALIZER = Traits(POSE_FIX, Source.LOCALIZER, Datum.MAP, 0.0, (3.0, 30.0), 0.1, (5.0, 0.0), False)


class Reading(NamedTuple):
    """One fix, in metres of its own frame. The sigmas are as stated, within reason."""

    time: float
    position: complex
    sigma: float
    is_repeat: bool  # of the one before, to the last digit
    is_rtk: bool = False
    heading: float = nan
    heading_sigma: float = inf


class Queue(Generic[T]):
    """Fixes wait here, after their times, until the odometry has caught up with them."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, T]] = deque(maxlen=1024)

    def add(self, time: float, item: T) -> None:
        self._waiting.append((time, item))

    def take(self, until: float) -> list[tuple[float, T]]:
        taken = []
        while self._waiting and self._waiting[0][0] <= until + ROUNDING:
            taken.append(self._waiting.popleft())
        return taken


class Receiver:
    """Drops what is plainly no fix, and puts the rest on a plane about the first."""

    traits = RECEIVER

    def __init__(self, health: Health) -> None:
        self._health = health
        self._queue: Queue[GpsFix] = Queue()
        self._last = (nan, nan)
        self.origin: Geodetic | None = None

    def add(self, time: float, fix: GpsFix) -> None:
        if fix.status < 0 or fix.variance > _USELESS**2:
            self._health.note(GPS, 'no_fix')
        elif not (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 360):
            self._health.note(GPS, 'invalid')
        elif not (fix.latitude or fix.longitude):
            self._health.note(GPS, 'null_island')
        else:
            self._queue.add(time, fix)

    def resume(self, origin: Geodetic | None) -> None:
        """Use the plane of an earlier run."""
        self.origin = origin

    def read(self, until: float, *, is_tied: bool) -> Reading | None:
        """The latest fix by then. A driver may repeat a solution, so that counts from its first."""
        found = None
        for time, fix in self._queue.take(until):
            is_repeat = (fix.latitude, fix.longitude) == self._last
            self._last = fix.latitude, fix.longitude
            if not (is_repeat and found and not found[2]):
                found = time, fix, is_repeat
        if found is None:
            return None
        time, fix, is_repeat = found
        place = fix.latitude, fix.longitude
        if self.origin is None or (not is_tied and _is_far(self.origin, *place)):
            altitude = fix.altitude if abs(fix.altitude) < 1e4 else 0.0
            self.origin = Geodetic(fix.latitude, fix.longitude, altitude)
        position = self.origin.offset_to(*place)
        return Reading(time, position, _receiver_sigma(fix), is_repeat, fix.status == _GBAS)


class MapPoses:
    """A heading counts only where it is stated and changes, since UWB sends one that is neither."""

    traits = LOCALIZER

    def __init__(self, health: Health) -> None:
        self._health = health
        self._queue: Queue[MapPose] = Queue()
        self._last: MapPose | None = None

    def add(self, time: float, fix: MapPose) -> None:
        if isfinite(fix.pose.x + fix.pose.y) and not fix.variance > _USELESS**2:
            self._queue.add(time, fix)
        else:
            self._health.note(POSE_FIX, 'invalid')

    def read(self, until: float, *, is_tied: bool) -> Reading | None:
        """The latest pose by then."""
        taken = self._queue.take(until)
        if not taken:
            return None
        time, fix = taken[-1]
        last = (self._last or fix).pose
        is_repeat = self._last is not None and fix.pose.position == last.position
        self._last = fix
        sigma = max(sqrt(fix.variance), _LEAST_MAP_ERROR) if fix.variance > 0 else _USUAL_MAP_ERROR
        reading = Reading(time, fix.pose.position, sigma, is_repeat)
        if fix.pose.yaw == last.yaw or not 0 <= fix.yaw_variance < _NO_HEADING:
            return reading
        heading_sigma = max(sqrt(fix.yaw_variance), _LEAST_MAP_ERROR)
        return reading._replace(heading=fix.pose.yaw, heading_sigma=heading_sigma)


def _is_far(origin: Geodetic, latitude: float, longitude: float) -> bool:
    return max(abs(latitude - origin.latitude), abs(longitude - origin.longitude)) > _SAME_PLANE


def _receiver_sigma(fix: GpsFix) -> float:
    """No status tells RTK, since mavros gives it none. One does tell that there is no RTK."""
    stated = sqrt(fix.variance) if fix.variance > 0 else _STANDALONE
    best, worst = _RTK
    return max(stated, best if stated <= worst and fix.status != _SBAS else _STANDALONE)
