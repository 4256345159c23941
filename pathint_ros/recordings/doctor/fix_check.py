"""A GPS, a localiser and a tag as `doctor` and `calibrate` see them: through the node's code."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.recordings.topics import FIX_FLAGS, FIX_TYPES, Topics
from pathint_ros.sensors.health import DOCK_POSE, GPS, ODOM, POSE_FIX
from pathint_ros.sensors.samples import DockPose, Fix, GpsFix, MapPose, Sample

_STREAMS = {GpsFix: GPS, MapPose: POSE_FIX, DockPose: DOCK_POSE}
_PASSING = {'no_fix', 'null_island', 'quality', 'jump', 'late'}


class FixCheck:
    """`named` has the topics that the user chose. A survey calls `begin`, and then `feed`.

    Attributes:
        topics: Those that were examined, by stream.
        counts: Of the messages on each.
        states_error: Whether the GPS has stated a covariance.
    """

    def __init__(self, settings: EstimatorSettings, named: Mapping[str, str | None]) -> None:
        self.settings = settings
        self._named = named
        self.topics: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self.states_error = False
        self.localizer = Localizer(replace(settings, use_gps=True), MemorySettings(), 'check')

    def begin(self, offered: Topics, streams: Collection[str]) -> None:
        """Examine each topic that was named, or is the only one of its kind."""
        for stream, kind in FIX_TYPES.items() if ODOM in streams else ():
            fitting = offered.candidates(stream)
            if name := self._named.get(stream):
                self.topics[stream] = offered.find(name, (kind,), FIX_FLAGS[stream])
            elif len(fitting) == 1:
                self.topics[stream] = fitting[0]
        if not set(self.settings.needs) <= set(streams):
            settings = replace(self.settings, heading_source='odometry', use_gps=True)
            self.localizer = Localizer(settings, MemorySettings(), 'check')

    def assume(self, values: Mapping[str, Any]) -> None:
        """From now on, judge the robot as it would be with these parameters."""
        self.settings = replace(self.settings, use_gps=values.get('use_gps', False))

    def is_sound(self, stream: str) -> bool:
        """Whether its topic spoke, and showed no fault but a passing lack of fixes."""
        faults = {kind for of, kind in self.localizer.estimator.health.counts if of == stream}
        return bool(self.counts[stream]) and faults <= _PASSING

    def feed(self, sample: Sample | Fix) -> None:
        """Take a fix, or a sample of another sensor."""
        if isinstance(sample, Fix):
            self.counts[_STREAMS[type(sample)]] += 1
            self.states_error |= isinstance(sample, GpsFix) and sample.variance > 0
        if self.topics:
            self.localizer.feed_all([sample])
