"""The integrator's own events, and the journal of both nodes' that `pathint/log` gives."""

from pathint_ros.core.pose import Pose
from pathint_ros.exchange.events import Event
from pathint_ros.memory.journal import Journal
from pathint_ros.memory.localizer import Localizer
from pathint_ros.nodes.runtime.loop import LoopNode
from pathint_ros.nodes.topics.events import LOG, EventsIn, EventsOut


class History:
    """An answer waits for `flush`, so that `homing_node` hears of a new place before its asker."""

    def __init__(self, node: LoopNode, localizer: Localizer, journal: Journal) -> None:
        self._localizer = localizer
        self._journal = journal
        self._in = EventsIn(node)
        self._out = EventsOut(node, self._pose)
        self._unsent: list[Event] = []
        node.answer(LOG, self._describe)

    def tell(self, event: Event) -> None:
        self._unsent.append(event)

    def flush(self) -> None:
        """Send its own."""
        if self._unsent:
            self._journal.add(self._out.publish(self._unsent))
            self._unsent = []

    def listen(self) -> None:
        """Take those of `homing_node`."""
        self._journal.add(self._in.read())

    def _describe(self) -> dict[str, object]:
        self.listen()
        return {'events': [each.to_data() for each in self._journal.events]}

    def _pose(self) -> Pose | None:
        estimate = None if self._localizer.no_home else self._localizer.estimator.latest()
        is_known = estimate and not estimate.localization.forbids_driving
        return Pose(estimate.x, estimate.y, estimate.heading) if estimate and is_known else None
