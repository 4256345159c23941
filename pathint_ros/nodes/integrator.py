"""`integrator_node`: sensors in, the home vector out."""

import time
import uuid
from collections.abc import Callable
from math import inf
from pathlib import Path
from typing import Any

from std_msgs.msg import Bool, Float64, String

from pathint_ros.errors import UsageError
from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.memory.localizer import Localizer
from pathint_ros.memory.saver import Saver
from pathint_ros.memory.settings import TrailSettings
from pathint_ros.memory.state_file import set_aside
from pathint_ros.nodes.runtime.loop import LoopNode, run, sensor_qos
from pathint_ros.nodes.runtime.settings import INTEGRATOR, PARAMETERS, IntegratorSettings
from pathint_ros.nodes.topics import diagnostics
from pathint_ros.nodes.topics.display import Display
from pathint_ros.nodes.topics.estimate_outputs import COMMAND_TOPIC, EstimateOutputs
from pathint_ros.nodes.topics.sensor_inputs import SensorInput, collect_all
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.parameters.schema import build
from pathint_ros.sensors.decoding.messages import INERTIAL, MAGNETIC, ODOMETRY, TWIST
from pathint_ros.sensors.health import DETECTOR, IMU, MAG, ODOM
from pathint_ros.sensors.samples import Motion

_CHORES = 0.3  # s of real time between saves and redraws
_SILENCE = 1.0  # s after which an input is reported as missing
_NAG = 5.0  # s between repeats of a standing problem in the log


class IntegratorNode(LoopNode):
    """Feeds a `Localizer`. It publishes only while every needed sensor speaks."""

    def __init__(self, **options: Any) -> None:
        super().__init__(INTEGRATOR, PARAMETERS[INTEGRATOR], **options)
        self._settings = settings = build(IntegratorSettings, self.values)
        self._localizer = Localizer(
            build(EstimatorSettings, self.values),
            build(TrailSettings, self.values),
            uuid.uuid4().hex,
        )
        self._estimator = estimator = self._localizer.estimator
        self._saver: Saver | None = None
        self._lost = ''  # why home is unknown
        if settings.state_file:
            self._restore(Path(settings.state_file).expanduser().resolve())

        kinds = {ODOM: ODOMETRY, IMU: INERTIAL, MAG: MAGNETIC}
        self._inputs = {
            name: SensorInput(self, name, kinds[name]) for name in estimator.settings.reads
        }
        self._inputs['twist'] = SensorInput(self, 'twist', TWIST)
        self._detections = self.mailbox(Bool, 'pathint/home_detected', sensor_qos(100))
        self._commands = self.mailbox(Float64, COMMAND_TOPIC, sensor_qos(1))
        self._mountings: Mountings | None = None if self.values['imu_mounting'] else Mountings(self)
        self._outputs = EstimateOutputs(self, estimator.home_vector, publish_tf=settings.publish_tf)
        self._display, self._diagnostics = Display(self), diagnostics.Diagnostics(self)
        self._on_name('pathint/remember', self._localizer.remember)
        self._on_name('pathint/at_place', self._localizer.at_place)
        self.trigger('pathint/set_home', self._set_home)

        self._published = -inf
        self._memory_version: object = None
        self._chores_due = 0.0
        self._report_due = time.monotonic() + diagnostics.PERIOD
        self._fault_counts: dict[tuple[str, str], int] = {}
        self._problem, self._nag_due = '', 0.0
        vector = estimator.home_vector
        self.get_logger().info(
            f'frame {vector.frame} (class {vector.frame_class}), '
            f'heading from {estimator.settings.heading_source}'
        )

    def tick(self) -> float:
        self._feed()
        for received, message in self._detections.collect():
            if message.data and self._lost:
                self.attempt('pathint/home_detected', self._set_home)
            self._localizer.home_detected(self.arrival(received), message.data)
        estimate = None if self._lost else self._localizer.update()
        if not self._lost and self._memory_version != self._localizer.memory_version:
            self._memory_version = self._localizer.memory_version
            self._outputs.publish_memory(self._localizer.memory())
        if estimate and estimate.time > self._published and self._estimator.tracking:
            if self._published == -inf:
                self._name_frames()
            self._published = estimate.time
            self._outputs.publish(estimate)

        wall = time.monotonic()
        if wall >= self._chores_due:
            self._chores_due = wall + _CHORES
            self._save()
            self._find_mounting()
            if estimate:
                self._display.publish(self._outputs.odom.header, estimate, self._localizer.memory)
        if wall >= self._report_due:
            self._report_due = wall + diagnostics.PERIOD
            self._report(wall)
        return 1 / self._settings.publish_rate

    def close(self) -> None:
        if self._saver:
            self._save()
            self._saver.close()

    def _feed(self) -> None:
        inputs = self._inputs
        samples = collect_all(inputs)
        if (
            inputs[ODOM].total and 'twist' in inputs and inputs['twist'].total
        ):  # one source of speed: odom wins
            self.get_logger().warning(f'{inputs.pop("twist").topic} is ignored beside odom')
            samples = [s for s in samples if not isinstance(s, Motion) or s.pose]
        self._estimator.feed_all(samples)
        for _, command in self._commands.collect():
            self._estimator.note_command(command.data)

    def _stream(self, name: str) -> SensorInput:
        twist = self._inputs.get('twist')
        return twist if name == ODOM and twist and twist.total else self._inputs[name]

    def _base_frame(self) -> str:
        frame = self._settings.base_frame or self._stream(ODOM).frame
        return frame.lstrip('/') or 'base_link'

    def _name_frames(self) -> None:
        base = self._base_frame()
        home = self._settings.home_frame or base[: base.rfind('/') + 1] + 'home'
        self._outputs.name_frames(home, base)

    def _find_mounting(self) -> None:
        if not (self._mountings and self._stream(ODOM).total):
            return
        frame = self._inputs[IMU].frame
        if found := self._mountings.find(self._base_frame(), frame):
            self._estimator.suggest_mounting(found[0])
            self._mountings = None
            self.get_logger().info(f'the mounting of {frame} was found in TF')

    def _on_name(self, topic: str, action: Callable[[str], None]) -> None:
        def act(name: str) -> str:
            if self._lost:
                raise UsageError(self._lost)
            self._feed()
            action(name)
            return repr(name)

        self.create_subscription(
            String, topic, lambda message: self.attempt(topic, lambda: act(message.data)), 10
        )

    def _set_home(self) -> str:
        note = ''
        if self._lost and self._saver and self._saver.path.exists():
            try:
                if not self._saver.path.is_file():
                    raise UsageError(self._lost)
                note = f'; the old state file is now {set_aside(self._saver.path)}'
            except OSError as error:
                raise UsageError(f'cannot rename {self._saver.path}: {error.strerror}') from None
        self._feed()
        self._localizer.set_home()
        self._lost = ''
        return f'home is here{note}'

    def _restore(self, path: Path) -> None:
        self._saver = Saver(path)
        try:
            age = self._localizer.restore(path, time.time())
        except UsageError as error:
            self._lost = f'home is unknown. {error}, or call pathint/set_home; the file is kept'
            self.get_logger().error(self._lost)
            return
        if age is None:
            self.get_logger().info(f'{path} does not exist yet, so home is here')
        else:
            x, y = self._estimator.home_vector.position()
            self.get_logger().info(f'restored {path}, age {age:.1f} s: at ({x:.2f}, {y:.2f}) m')

    def _save(self) -> None:
        estimate = self._estimator.estimate()
        if self._saver and not self._lost and estimate and estimate.trusted:
            self._saver.save(self._localizer.snapshot(time.time()))

    def _trouble(self, faults: dict[tuple[str, str], str]) -> tuple[object, str]:
        """The level and the words of whatever keeps the node from its job."""
        estimator, estimate = self._estimator, self._estimator.estimate()
        silent = [
            name
            for name in estimator.settings.needs
            if self.now - self._stream(name).heard > _SILENCE
        ]
        if self._lost:
            return diagnostics.ERROR, self._lost
        if silent:
            topics = ' and '.join(self._stream(name).topic for name in silent)
            return diagnostics.WARN, f'waiting for {topics}: check the remaps with `pathint doctor`'
        if estimate and not estimate.trusted:
            return diagnostics.ERROR, f'the estimate is not trusted. {" ".join(faults.values())}'
        if not estimate or not estimator.tracking:
            return diagnostics.WARN, ' '.join(('waiting for a usable heading.', *faults.values()))
        if self._saver and self._saver.problem:
            return diagnostics.WARN, self._saver.problem
        return diagnostics.OK, ''

    def _report(self, wall: float) -> None:
        estimator, log = self._estimator, self.get_logger()
        topics = {name: self._stream(name).topic for name in estimator.settings.reads}
        topics[DETECTOR] = self._detections.topic
        faults, counts = estimator.health.sentences(topics), estimator.health.counts
        for key in faults.keys() - self._fault_counts.keys():
            log.warning(faults[key])
        recent = [
            text for key, text in faults.items() if counts[key] != self._fault_counts.get(key)
        ]
        self._fault_counts = dict(counts)
        level, problem = self._trouble(faults)
        if problem and (not self._problem or wall >= self._nag_due):
            self._nag_due = wall + _NAG
            log.warning(problem)
        elif self._problem and not problem:
            log.info('integrating')
        self._problem = problem

        estimate = estimator.estimate()
        values: dict[str, object] = {
            'state': 'lost' if self._lost else 'integrating' if estimator.tracking else 'waiting',
            'sigma (m)': f'{estimate.sigma:.3f}' if estimate else 'unknown',
            'gyro bias (rad/s)': f'{estimator.corrector.gyro_bias:.5f}',
            'at rest': estimator.corrector.resting,
            **{f'{topics[name]} {kind}': n for (name, kind), n in counts.items()},
            **{
                f'{i.topic} unreadable': i.unreadable for i in self._inputs.values() if i.unreadable
            },
            'warnings': ' '.join(faults.values()),
        }
        if recent and not problem:
            level, problem = diagnostics.WARN, ' '.join(recent)
        inputs = [self._stream(name) for name in estimator.settings.reads]
        self._diagnostics.publish(level, problem or 'integrating', inputs, values)


def main() -> int:
    """Run the node."""
    return run(IntegratorNode)
