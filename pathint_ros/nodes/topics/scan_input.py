"""The topic `scan`, and the scanner's mounting from TF, for whichever node has a front end."""

from collections.abc import Callable
from math import inf

from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.sensor_inputs import SensorInput
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.sensors.decoding.messages import LASER
from pathint_ros.sensors.health import SCAN
from pathint_ros.sensors.samples import Scan
from pathint_ros.sensors.scanner.mounting import ScanMounting

_TF_PATIENCE = 2.0  # s from the first scan, by which TF has had time to say where the scanner is


class ScanInput(SensorInput):
    """`mount` is given the mounting once TF has it, unless `scan_mounting` is set."""

    def __init__(
        self, node: LoopNode, mountings: Mountings, mount: Callable[[ScanMounting], None]
    ) -> None:
        super().__init__(node, SCAN, LASER)
        self._mountings, self._mount = mountings, mount
        self._mounted = bool(node.values['scan_mounting'])
        self._due = inf

    @property
    def lacks_mounting(self) -> bool:
        """Whether TF has had time to give one, and has not."""
        return not self._mounted and self._node.now > self._due

    def read(self, base_frame: str | None) -> list[Scan]:
        """The scans since the last call. `base_frame` is None until it is known."""
        scans = self.collect()
        if scans and base_frame and not self._mounted:
            self._due = min(self._due, self._node.now + _TF_PATIENCE)
            if mounting := self._mountings.find_scanner(base_frame, self.frame):
                self._mounted = True
                self._mount(mounting)
        return scans
