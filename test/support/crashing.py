"""`homing_node` with a bug that strikes once the robot is at speed."""

from pathint_ros.nodes.homing import HomingNode
from pathint_ros.nodes.runtime.loop import run


class Crashing(HomingNode):
    def tick(self):
        if self._navigator._command.speed > 0.25:
            raise RuntimeError('a bug')
        return super().tick()


def main():
    return run(Crashing)
