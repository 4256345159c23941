"""The base's own bumper, cliff and dock topics. Each is read once something publishes it."""

from importlib import import_module
from operator import itemgetter

from pathint_ros.nodes.runtime.loop import LoopNode, sensor_qos
from pathint_ros.nodes.runtime.mailbox import Mailbox
from pathint_ros.nodes.topics.diagnostics import Input
from pathint_ros.sensors.decoding.vendors import VENDOR_TOPICS, BaseSignals, not_installed


class VendorInputs:
    """No vendor's package is imported before that.

    Attributes:
        inputs: The counts of those that are read, by their usual names.
        packages: Of all that are published.
        warnings: Of those whose package is not installed.
    """

    def __init__(self, node: LoopNode, namespace: str = '') -> None:
        self._node = node
        self._namespace = namespace
        self._unseen = {name: node.resolve_topic_name(namespace + name) for name in VENDOR_TOPICS}
        self._boxes: dict[str, Mailbox] = {}
        self.inputs: dict[str, Input] = {}
        self.packages: set[str] = set()
        self.warnings: list[str] = []

    def look(self) -> None:
        """See who publishes."""
        for name, topic in list(self._unseen.items()):
            publishers = self._node.get_publishers_info_by_topic(topic)
            if any(each.topic_type == VENDOR_TOPICS[name].kind for each in publishers):
                self._subscribe(name, self._unseen.pop(name))

    def read(self) -> list[tuple[float, BaseSignals]]:
        """The new messages, each after its arrival."""
        found = []
        for name, box in self._boxes.items():
            read = VENDOR_TOPICS[name].read
            if new := [(self._node.arrival(at), read(message)) for at, message in box.collect()]:
                self.inputs[name].count(len(new), new[-1][0])
                found += new
        return sorted(found, key=itemgetter(0))

    def _subscribe(self, name: str, topic: str) -> None:
        package, _, kind = VENDOR_TOPICS[name].kind.split('/')
        self.packages.add(package)
        try:
            message_type = getattr(import_module(f'{package}.msg'), kind)
        except (ImportError, AttributeError):
            self.warnings.append(not_installed(topic, package))
            return
        self._boxes[name] = self._node.mailbox(
            message_type, self._namespace + name, sensor_qos(100)
        )
        self.inputs[name] = Input(topic, lambda: self._node.count_publishers(topic))
