"""All that comes to the navigator between two steps."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

from pathint_ros.exchange.lessons import Lessons
from pathint_ros.exchange.status import Report
from pathint_ros.navigation.recovery.holds import HoldNews
from pathint_ros.sensors.decoding.vendors import BaseSignals
from pathint_ros.sensors.samples import Scan


class GaugeReading(NamedTuple):
    """Of the battery."""

    percentage: float
    is_charging: bool
    is_full: bool = False  # which a charger may say instead, once it has finished
    voltage: float = nan


class NavigatorInputs(NamedTuple):
    """Each message comes after the time of its arrival."""

    reports: Sequence[tuple[float, Report]] = ()
    scans: Sequence[tuple[float, Scan]] = ()
    heartbeats: Sequence[float] = ()
    detections: Sequence[tuple[float, bool]] = ()
    bumps: Sequence[tuple[float, bool]] = ()
    gauge: Sequence[tuple[float, GaugeReading]] = ()
    holds: HoldNews | None = None
    clock_stopped: bool = False  # simulated time stands still
    signals: Sequence[tuple[float, BaseSignals]] = ()
    lessons: Lessons | None = None  # that the integrator has kept
