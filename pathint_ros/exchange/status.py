"""What the integrator tells `homing_node` besides the estimate, the trail and the places."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pathint_ros.core.estimate import Localization
from pathint_ros.scans.calibration import ScannerCalibration

_SAME_STOP = 0.04  # m
LOST = (
    'the robot is lost: what it sees contradicts its views. Drive it by teleop for a few metres '
    'where it has been before, or put it on its dock. To start afresh here, call pathint/set_home'
)
HEADING_UNKNOWN = (
    'the robot was carried, so it knows the way home but not which way its places lie. Drive it by '
    'teleop to a place and publish that name on pathint/at_place, or to where its scanner knows '
    'the view. To start afresh here, call pathint/set_home'
)


class Proof(NamedTuple):
    """Where the robot has come to rest near a spot, and whether that spot's keyframe agrees."""

    position: complex
    confirmed: bool

    def holds_at(self, position: complex) -> bool:
        """Whether it is still of the robot's present stop."""
        return abs(position - self.position) < _SAME_STOP


class Status(NamedTuple):
    """The default is what holds for an estimate that does not come from our integrator."""

    localization: Localization = Localization.DEAD_RECKONING
    scanners: Mapping[str, ScannerCalibration] = {}  # by frame
    has_views: bool = False  # so the robot has a scanner, even if that is silent now
    heading_known: bool = True  # False if the way home is right, but the places may lie any way
    proof: Proof | None = None
    wheels_spin: bool = False  # the scanner shows that the robot is caught

    def to_data(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        scanners = {frame: each._asdict() for frame, each in self.scanners.items()}
        data = {**self._asdict(), 'localization': self.localization.value, 'scanners': scanners}
        if self.proof:
            position, confirmed = self.proof
            data['proof'] = position.real, position.imag, confirmed
        return data

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> 'Status':
        scanners = {f: ScannerCalibration.from_data(each) for f, each in data['scanners'].items()}
        proof = data['proof'] and Proof(complex(*data['proof'][:2]), data['proof'][2])
        localization = Localization(data['localization'])
        return Status(
            **{**data, 'localization': localization, 'scanners': scanners, 'proof': proof}
        )
