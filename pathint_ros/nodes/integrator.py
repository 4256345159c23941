"""`integrator_node`: sensors in, the home vector out."""

import time
import uuid
from pathlib import Path
from typing import Any

from std_msgs.msg import Bool

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.exchange.events import STARTED, Event
from pathint_ros.memory.journal import Journal
from pathint_ros.memory.localizer import Localizer, LocalizerInputs
from pathint_ros.memory.settings import MemorySettings
from pathint_ros.memory.storage.store import Store
from pathint_ros.nodes.runtime.loop import LoopNode, run, sensor_qos
from pathint_ros.nodes.runtime.settings import INTEGRATOR, PARAMETERS, IntegratorSettings
from pathint_ros.nodes.topics import diagnostics, reports
from pathint_ros.nodes.topics.display import Display
from pathint_ros.nodes.topics.estimate.history import History
from pathint_ros.nodes.topics.estimate.news import News
from pathint_ros.nodes.topics.estimate.outputs import EstimateOutputs, GlobeOutput
from pathint_ros.nodes.topics.estimate.requests import Requests
from pathint_ros.nodes.topics.estimate.status import EstimateStatus
from pathint_ros.nodes.topics.events import PLACES
from pathint_ros.nodes.topics.exchange import KEPT, LEARNED, IntegratorEnd, LessonsEnd
from pathint_ros.nodes.topics.fix_inputs import FixInputs
from pathint_ros.nodes.topics.scan_input import ScanInput
from pathint_ros.nodes.topics.sensor_inputs import SensorInput, collect_all
from pathint_ros.nodes.topics.transforms import Mountings
from pathint_ros.parameters.schema import build
from pathint_ros.sensors.decoding.messages import INERTIAL, MAGNETIC, ODOMETRY, TWIST
from pathint_ros.sensors.health import DOCK_POSE, GPS, IMU, MAG, ODOM, POSE_FIX, SCAN
from pathint_ros.sensors.samples import Fix, Motion, Sample, Scan

_CHORES = 0.3  # s of real time between saves and redraws


class IntegratorNode(LoopNode):
    """Feeds a `Localizer`. It publishes only while every needed sensor speaks."""

    def __init__(self, **options: Any) -> None:
        super().__init__(INTEGRATOR, PARAMETERS[INTEGRATOR], **options)
        self._settings = settings = build(IntegratorSettings, self.values)
        state_file = settings.state_file and Path(settings.state_file).expanduser().resolve()
        self._store = Store(state_file) if state_file else None
        self._localizer = Localizer(
            build(EstimatorSettings, self.values),
            build(MemorySettings, self.values),
            uuid.uuid4().hex,
            self._store,
        )
        self._estimator = estimator = self._localizer.estimator
        self._news = News(
            self, self._localizer, is_restored=bool(state_file and state_file.exists())
        )
        self._history = History(self, self._localizer, Journal(self._store))
        start = self._resume(state_file) if state_file else 'it has no state_file, so home is here'
        self._history.tell(Event(STARTED, f'integrator_node: {start}'))

        kinds = {ODOM: ODOMETRY, IMU: INERTIAL, MAG: MAGNETIC}
        self._inputs = {
            name: SensorInput(self, name, kinds[name]) for name in estimator.settings.reads
        }
        self._inputs['twist'] = SensorInput(self, 'twist', TWIST)
        self._detections = self.mailbox(Bool, 'pathint/home_detected', sensor_qos(100))
        self._exchange = IntegratorEnd(self)
        self._lessons = LessonsEnd(self, reads=LEARNED, sends=KEPT)
        self._imu_mounted = bool(self.values['imu_mounting'])
        self._mountings = Mountings(self)
        self._scans = ScanInput(self, self._mountings, self._localizer.scans.front_end.mount)
        streams = [GPS] * estimator.settings.use_gps + [POSE_FIX, DOCK_POSE]
        fixes = self._localizer.fixes
        self._fixes = FixInputs(self, self._mountings, fixes, {name: name for name in streams})
        self._globe = GlobeOutput(self, fixes) if estimator.settings.use_gps else None
        self._outputs = EstimateOutputs(self, estimator.home_vector, publish_tf=settings.publish_tf)
        self._display = Display(self)
        self._status = EstimateStatus(self, self._localizer, self._history.tell)
        Requests(self, self._localizer, self._catch_up, self._history.tell)
        self.answer(PLACES, self._status.describe_places)
        self.answer(reports.INTEGRATOR_STATUS, self._describe)
        self.answer(reports.INTEGRATOR_SCENE, lambda: reports.integrator_scene(self._localizer))

        self._chores_due = 0.0
        self._report_due = time.monotonic() + diagnostics.PERIOD
        vector = estimator.home_vector
        self.get_logger().info(
            f'frame {vector.frame} (class {vector.frame_class}), '
            f'heading from {estimator.settings.heading_source}'
        )

    def tick(self) -> float:
        localizer = self._localizer
        detections = [
            (self.arrival(at), message.data) for at, message in self._detections.collect()
        ]
        inputs = LocalizerInputs(
            self._read(), detections, *self._exchange.read(), self._lessons.read()
        )
        report = localizer.step(self.now, inputs)
        if estimate := report.estimate:
            if not self._outputs.odom.header.frame_id:
                self._name_frames()
            self._exchange.send(report, self._outputs.fill_in(estimate))
            self._outputs.publish(estimate)
            if self._globe:
                self._globe.publish(estimate, self._outputs.odom.child_frame_id)
        else:
            self._exchange.send(report, '')
        self._lessons.send(localizer.lessons)
        self._history.flush()
        localizer.work()

        wall = time.monotonic()
        if wall >= self._chores_due:
            self._chores_due = max(self._chores_due, wall - _CHORES / 2) + _CHORES
            self._do_chores()
        if wall >= self._report_due:
            self._report_due = wall + diagnostics.PERIOD
            self._report()
        return 1 / self._settings.publish_rate

    def close(self) -> None:
        self._history.listen()
        self._history.tell(Event('ended', 'integrator_node'))
        self._history.flush()
        if self._store:
            self._localizer.save(time.time())
            self._store.close()

    def _do_chores(self) -> None:
        localizer = self._localizer
        localizer.save(time.time())
        self._history.listen()
        for notice in self._store.take_notices() if self._store else ():
            self.get_logger().warning(notice)
            self._status.note(notice)
        self._find_imu_mounting()
        if estimate := localizer.update():
            self._news.tell(self._scans)
            self._display.publish(self._outputs.odom.header, estimate, localizer.memory)
            self._display.publish_views(self._outputs.odom.header, localizer.views.tree)

    def _catch_up(self) -> None:
        self._localizer.feed_all(self._read())

    def _read(self) -> list[Sample | Scan | Fix]:
        inputs = self._inputs
        samples = collect_all(inputs)
        if inputs[ODOM].total and 'twist' in inputs and inputs['twist'].total:
            self.get_logger().warning(f'{inputs.pop("twist").topic} is ignored beside odom')
            samples = [s for s in samples if not isinstance(s, Motion) or s.pose]
        base_frame = self._base_frame() if self._stream(ODOM).total else None
        fixes = self._fixes.read(base_frame, self._stream(ODOM).parent)
        return [*self._scans.read(base_frame), *samples, *fixes]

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

    def _find_imu_mounting(self) -> None:
        imu = self._inputs[IMU].frame
        may_find = not self._imu_mounted and self._stream(ODOM).total
        if may_find and (found := self._mountings.find(self._base_frame(), imu)):
            self._estimator.suggest_mounting(found[0])
            self._imu_mounted = True
            self.get_logger().info(f'the mounting of {imu} was found in TF')

    def _resume(self, path: Path) -> str:
        """Returns what came of it, which is logged."""
        age = self._localizer.resume(time.time())
        if trouble := self._localizer.no_home:
            self.get_logger().error(trouble)
            return trouble
        x, y = self._estimator.home_vector.position()
        text = f'{path} does not exist yet, so home is here'
        if age is not None:
            text = f'restored {path}, age {age:.1f} s: at ({x:.2f}, {y:.2f}) m'
        self.get_logger().info(text)
        return text

    def _sensors(self) -> dict[str, SensorInput]:
        inputs = {name: self._stream(name) for name in self._estimator.settings.reads}
        expects_scans = self._scans.total or self._localizer.views.tree.keyframes
        inputs |= {name: i for name, i in self._fixes.inputs.items() if i.total or name == GPS}
        return inputs | ({SCAN: self._scans} if expects_scans else {})

    def _describe(self) -> dict[str, Any]:
        return self._status.describe(self._sensors())

    def _report(self) -> None:
        unsaved = self._store.problem if self._store else ''
        scanners = self._scans.report_on(self._localizer.scans.front_end, log_learned=True)
        self._status.report(self._sensors(), self._detections.topic, scanners, unsaved)


def main() -> int:
    """Run the node."""
    return run(IntegratorNode)
