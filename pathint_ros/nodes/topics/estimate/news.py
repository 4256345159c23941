"""The integrator's good news, each piece logged once, so that a user can see it come to life."""

from pathint_ros.core.fix import Datum
from pathint_ros.memory.localizer import Localizer
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.sensor_inputs import SensorInput

_TIED = {
    Datum.GLOBE: 'north is known, so the GPS now corrects the estimate',
    Datum.MAP: "the localiser's frame is learned, so it now corrects the estimate",
    Datum.DOCK: 'the place of the tag on the dock is learned',
}


class News:
    """`is_restored` says that home came from a state file, which has been logged already."""

    def __init__(self, node: LoopNode, localizer: Localizer, *, is_restored: bool) -> None:
        self._log = node.get_logger()
        self._estimator = localizer.estimator
        self._told = {'home'} if is_restored else set()

    def tell(self, scans: SensorInput) -> None:
        """Call it while there is an estimate."""
        corrector = self._estimator.corrector
        self._once('home', 'home is set: it is where the robot stood when its sensors began')
        if corrector.has_measured_bias:
            self._once('bias', f"the gyro's bias is learned: {corrector.gyro_bias:.4f} rad/s")
        if scans.total:
            self._once('scanner', f'the scanner is found on {scans.topic}')
        for datum, tie in corrector.ties.items():
            if tie.has_north:
                self._once(datum.name, _TIED[datum])

    def _once(self, subject: str, text: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._log.info(text)
