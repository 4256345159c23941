from math import inf, pi

from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.sensors.samples import Scan

AWAY = PoseEstimate(-3 + 0j, 0.0)
OPEN = Scan(-pi, pi / 2, 0.1, 8.0, [inf] * 4)


class Bench:
    """A navigator on a robot that never moves."""

    def __init__(self, **settings):
        self.navigator, self.now = Navigator(NavigatorSettings(**settings)), 0.0
        self.run(0.1)

    def run(self, seconds, estimate=AWAY, scan=None, beat=False):
        commands = []
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            if estimate:
                self.navigator.observe(self.now, estimate)
            if scan:
                self.navigator.observe_scan(self.now, scan)
            if beat:
                self.navigator.heartbeat(self.now)
            commands.append(self.navigator.step(self.now))
        return commands

    def going(self):
        self.navigator.go_home(self.now)
        assert self.run(1.0)[-1].speed > 0
        return self
