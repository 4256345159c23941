"""The topics of the GPS, the localiser and the tag, and their sensors' places from TF."""

from collections.abc import Mapping

from pathint_ros.memory.fixes.fixes import OutsideFixes
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.sensor_inputs import SensorInput
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.recordings.topics import FIX_TYPES
from pathint_ros.sensors.samples import Fix, MapPose


class FixInputs:
    """`topics` has one for each stream that is to be read."""

    def __init__(
        self, node: LoopNode, mountings: Mountings, fixes: OutsideFixes, topics: Mapping[str, str]
    ) -> None:
        self._mountings = mountings
        self._fixes = fixes
        self.inputs = {
            stream: SensorInput(node, topic, FIX_TYPES[stream]) for stream, topic in topics.items()
        }

    def read(self, base_frame: str | None, odometry_frame: str) -> list[Fix]:
        """Those since the last call. `base_frame` is None until it is known."""
        found = [fix for each in self.inputs.values() for fix in each.collect()]
        if found and base_frame:
            self._fixes.name_frames(base_frame, odometry_frame)
            for frame in {fix.frame for fix in found if not isinstance(fix, MapPose)}:
                is_new = not self._fixes.is_mounted(frame)
                if is_new and (mounting := self._mountings.find(base_frame, frame)):
                    turn, shift = mounting
                    self._fixes.mount(frame, turn, (shift.x, shift.y, shift.z))
        return found
