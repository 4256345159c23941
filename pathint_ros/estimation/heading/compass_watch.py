"""How good the compass has shown itself to be, and what the user is told of that."""

from pathint_ros.estimation.fault_detection.compass_grade import CompassGrade
from pathint_ros.estimation.fault_detection.verdict_log import VerdictLog
from pathint_ros.estimation.fault_detection.verdicts import Verdict
from pathint_ros.estimation.filter.compass_model import CompassModel
from pathint_ros.estimation.heading.source import Heading
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.sensors.health import Health

_SETTLED = 4  # windows after which a verdict seldom changes


class CompassWatch:
    """Call it after the filter has run each window.

    Attributes:
        in_use: The stream that `fused` last read.
    """

    def __init__(
        self,
        settings: EstimatorSettings,
        heading: Heading,
        log: VerdictLog,
        model: CompassModel,
        health: Health,
    ) -> None:
        self._heading = heading
        self._log = log
        self._model = model
        self._health = health
        self._grade = CompassGrade(settings)
        self._poor_named = False
        self.in_use: str | None = None

    @property
    def excess(self) -> float:
        """The factor by which a compass that is the heading source is worse than is stated."""
        return self._grade.excess

    def update(self, *, was_read: bool, jumped: bool) -> None:
        window = self._log.latest
        stream = self._heading.compass_stream
        feed = self._heading.feed
        if was_read and not window.verdict & Verdict.COMPASS_UNUSED:
            self.in_use = stream
            if jumped:
                self._health.note(stream, 'disturbed')
            if feed and not self._poor_named and self._model.is_poor(feed.levelling):
                self._poor_named = True
                self._health.note(stream, 'poor_compass')
        if window.number > _SETTLED:
            settled = self._log.window(window.number - _SETTLED)
            before = self.excess
            is_sound = settled.whole and not settled.verdict.is_fault
            if settled.by_compass and settled.gyro.turn and is_sound:
                self._grade.compare(settled)
            if before == 1 < self.excess:
                self._health.note(stream, 'unsteady_compass')
