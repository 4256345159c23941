"""The hidden topics on which `homing_node` hands over its lessons, and gets them back."""

import json

from std_msgs.msg import String

from pathint_ros.exchange.lessons import Lessons
from pathint_ros.nodes.runtime.loop import LATCHED, LoopNode

LEARNED = 'pathint/_learned'
KEPT = 'pathint/_kept'


class LessonsEnd:
    """One node's end of the two."""

    def __init__(self, node: LoopNode, *, reads: str, sends: str) -> None:
        self._box = node.mailbox(String, reads, LATCHED)
        self._publisher = node.create_publisher(String, sends, LATCHED)
        self._sent: Lessons | None = None

    def read(self) -> Lessons | None:
        """The latest, if any have come."""
        messages = self._box.collect()
        return Lessons.from_data(json.loads(messages[-1][1].data)) if messages else None

    def send(self, lessons: Lessons | None) -> None:
        """If they have changed."""
        if lessons and lessons != self._sent:
            self._sent = lessons
            self._publisher.publish(String(data=json.dumps(lessons.to_data())))
