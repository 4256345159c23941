"""The topic `scan`, and the scanners' mountings from TF, for whichever node has a front end."""

from collections.abc import Callable
from math import inf

from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.sensor_inputs import SensorInput
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.scans.front_end import MAX_SCANNERS, ScanFrontEnd
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.report import UNCHECKED, UNKNOWN, UNUSED, Remark, remarks
from pathint_ros.sensors.decoding.messages import LASER
from pathint_ros.sensors.health import SCAN
from pathint_ros.sensors.samples import Scan

_TF_PATIENCE = 2.0  # s from the first scan, by which TF has had time to say where the scanner is


class ScanInput(SensorInput):
    """`mount` is given each frame's mounting once TF has it, however late that is."""

    def __init__(
        self,
        node: LoopNode,
        mountings: Mountings,
        mount: Callable[[str, ScanMounting], None],
        topic: str = SCAN,
    ) -> None:
        super().__init__(node, topic, LASER)
        self._mountings = mountings
        self._mount = mount
        self._mounted: set[str] = set()
        self._logged: set[tuple[str, str]] = set()
        self._due = inf

    def read(self, base_frame: str | None) -> list[Scan]:
        """The scans since the last call. `base_frame` is None until it is known."""
        scans = self.collect()
        if scans and base_frame:
            self._due = min(self._due, self._node.now + _TF_PATIENCE)
            for frame in {scan.frame for scan in scans} - self._mounted:
                mounting = self._mountings.find_scanner(base_frame, frame)
                if mounting and len(self._mounted) < MAX_SCANNERS:
                    self._mounted.add(frame)
                    self._mount(frame, mounting)
        return scans

    def report_on(self, front_end: ScanFrontEnd, *, log_learned: bool) -> list[Remark]:
        """What is known of the scanners. Each warning is logged once."""
        awaits_tf = self._node.now <= self._due
        found = [
            remark
            for remark in remarks(front_end, self.topic)
            if not (awaits_tf and remark.kind in (UNKNOWN, UNUSED))
        ]
        for remark in found:
            if (remark.frame, remark.kind) not in self._logged and remark.kind != UNCHECKED:
                self._logged.add((remark.frame, remark.kind))
                if remark.is_warning:
                    self._node.get_logger().warning(remark.text)
                elif log_learned:
                    self._node.get_logger().info(remark.text)
        return found
