"""What the integrator says of itself, on `/diagnostics` and in its log."""

import time

from pathint_ros.memory.belief import State
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.status import HEADING_UNKNOWN, LOST
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.diagnostics import ERROR, OK, WARN, Diagnostics
from pathint_ros.nodes.topics.sensor_inputs import SensorInput
from pathint_ros.sensors.health import DETECTOR, SCAN
from pathint_ros.sensors.scanner.report import Remark

_SILENCE = 1.0  # s after which an input is reported as missing
_NAG = 5.0  # s between repeats of a standing problem in the log


class EstimateStatus:
    """Logs each fault once, and a standing problem every few seconds."""

    def __init__(self, node: LoopNode, localizer: Localizer) -> None:
        self._node, self._diagnostics = node, Diagnostics(node)
        self._estimator, self._scans = localizer.estimator, localizer.scans
        self._fault_counts: dict[tuple[str, str], int] = {}
        self._problem, self._nag_due = '', 0.0

    def report(
        self,
        inputs: dict[str, SensorInput],
        detector: str,
        scanners: list[Remark],
        *,
        lost: str,
        unsaved: str,
    ) -> None:
        """`lost` says why home is unknown, and `unsaved` why the state file cannot be written."""
        estimator, health = self._estimator, self._estimator.health
        topics = {DETECTOR: detector, SCAN: SCAN} | {name: i.topic for name, i in inputs.items()}
        faults, counts = health.sentences(topics), health.counts
        for key in faults.keys() - self._fault_counts.keys():
            self._node.get_logger().warning(faults[key])
        recent = [
            text for key, text in faults.items() if counts[key] != self._fault_counts.get(key)
        ]
        standing = [remark.text for remark in scanners if remark.is_warning]
        self._fault_counts, warnings = dict(counts), ' '.join([*faults.values(), *standing])
        level, problem = (ERROR, lost) if lost else self._trouble(inputs, warnings, unsaved)
        self._log(problem)
        if (recent or standing) and not problem:
            level, problem = WARN, ' '.join(recent + standing)
        state = 'integrating' if estimator.tracking else 'waiting'
        values: dict[str, object] = {
            'state': 'lost' if lost or estimator.corrector.is_lost else state,
            'localization': estimator.corrector.localization.value,
            **self._knowledge(),
            **{f'{topics[name]} {kind}': n for (name, kind), n in counts.items()},
            **{f'{i.topic} unreadable': i.unreadable for i in inputs.values() if i.unreadable},
            'warnings': warnings,
        }
        if scanners:
            values['scanner'] = ' '.join(remark.text for remark in scanners)
        self._diagnostics.publish(level, problem or 'integrating', [*inputs.values()], values)

    def _trouble(
        self, inputs: dict[str, SensorInput], warnings: str, unsaved: str
    ) -> tuple[object, str]:
        """The level and the words of whatever keeps the node from its job."""
        estimator, estimate = self._estimator, self._estimator.estimate()
        needed = (inputs[name] for name in estimator.settings.needs)
        if silent := ' and '.join(i.topic for i in needed if self._node.now - i.heard > _SILENCE):
            return WARN, f'waiting for {silent}: check the remaps with `pathint doctor`'
        if self._scans.belief.state is State.LOST:
            return ERROR, LOST
        if estimate and estimate.lost:
            return ERROR, f'the estimate is not trusted. {warnings}'
        if not estimate or not estimator.tracking:
            return WARN, f'waiting for a usable heading. {warnings}'.strip()
        if self._scans.belief.state is State.TURNED:
            return WARN, HEADING_UNKNOWN
        return (WARN, unsaved) if unsaved else (OK, '')

    def _log(self, problem: str) -> None:
        if problem and (not self._problem or time.monotonic() >= self._nag_due):
            self._nag_due = time.monotonic() + _NAG
            self._node.get_logger().warning(problem)
        elif self._problem and not problem:
            self._node.get_logger().info('integrating')
        self._problem = problem

    def _knowledge(self) -> dict[str, object]:
        """How sure it is, what it has learned, and how the views fit."""
        corrector, scans = self._estimator.corrector, self._scans
        estimate = self._estimator.estimate()
        values: dict[str, object] = {
            'sigma (m)': f'{estimate.sigma:.3f}' if estimate else 'unknown',
            'gyro bias (rad/s)': f'{corrector.gyro_bias:.5f}',
            'gyro scale': f'{1 + corrector.scales.gyro:.4f}',
            'wheel scale': f'{1 + corrector.scales.speed:.4f}',
            'at rest': corrector.resting,
            'views': len(scans.tree.keyframes),
            'last view match (s ago)': 'never',
        }
        if scans.match and estimate:
            values['last view match (s ago)'] = f'{estimate.time - scans.matched_at:.1f}'
            values['view match (share of the scan)'] = f'{scans.match.overlap:.2f}'
            values['view match (directions seen)'] = len(scans.match.directions)
        return values
