"""The interlocks: every reason to stand still that lies in the navigator's inputs."""

from math import inf

from pathint_ros.core.estimate import Localization
from pathint_ros.exchange.status import HEADING_UNKNOWN, LOST, Status
from pathint_ros.navigation.control.base_model import BaseModel
from pathint_ros.navigation.surroundings.surroundings import Surroundings


class Interlocks:
    """Each check gives its reason in the user's words, or an empty one.

    Attributes:
        topics: The names of the inputs, for those reasons.
        hold: Why something holds the robot, if it does.
        integrator_runs: Something publishes the estimate's topic, which only the node can tell.
        clock_stopped: Simulated time stands still, which only the node can tell.
        estimated_at: When the latest estimate came.
        status: The integrator's latest.
    """

    def __init__(self, base: BaseModel, surroundings: Surroundings) -> None:
        self._base = base
        self._surroundings = surroundings
        self.topics = {'estimate': 'pathint/odom', 'scan': 'scan'}
        self.hold = ''
        self.integrator_runs = self.clock_stopped = False
        self.estimated_at = -inf
        self.status = Status()

    def stale_input(self, now: float) -> str:
        """What it lacks in order to drive."""
        if self.clock_stopped:
            return 'use_sim_time is set and /clock stands still'
        if not abs(now - self.estimated_at) <= self._base.settings.sensor_timeout:
            return f'no fresh estimate on {self.topics["estimate"]}'
        return self._missing_scan(now)

    def refusal_without_estimate(self, now: float) -> str:
        """For a request that comes while there is none."""
        if self.integrator_runs:
            return f'{self.stale_input(now)}: `pathint status` shows what integrator_node awaits'
        return f'{self.stale_input(now)}: start integrator_node'

    def doubt(self, localization: Localization, *, for_home: bool) -> str:
        """Why it does not know where it is, or where its goal is."""
        if localization is Localization.LOST:
            return self.lost_reason()
        if localization is Localization.UNCHECKED:
            return 'it is checking its saved position against its views'
        return '' if self.status.heading_known or for_home else HEADING_UNKNOWN

    def lost_reason(self) -> str:
        """For a robot that is lost."""
        unknown = f'the estimate on {self.topics["estimate"]} is marked as unknown'
        if self.status.has_views:
            return f'{unknown}, since {LOST}'
        return f"{unknown}: see integrator_node's log, or run `pathint doctor`"

    def _missing_scan(self, now: float) -> str:
        topic = self.topics['scan']
        if self._surroundings.has_scanner:
            trouble = self._surroundings.scanner_trouble(now)
            return '' if trouble is None else f'no usable scan on {topic}{trouble}'
        if self._base.settings.require_scan:
            return f'no scan on {topic}, and require_scan is set: start the scanner'
        if self.status.has_views:
            return (
                f'no scan on {topic}, though the robot has views: start the scanner, or set '
                'use_views to false to drive blind'
            )
        return ''
