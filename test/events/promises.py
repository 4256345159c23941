"""What the manual promises, as checks of a simulated robot against the truth."""

import re
from math import inf

import numpy as np
from events.life import Life

from pathint_ros.core.estimate import Localization
from pathint_ros.core.geometry import nearest_on
from pathint_ros.navigation.control.steering import STOP

OFF = 0.6  # m beyond four sigma, by which an estimate is far from the truth
DRIVEN_ON = 0.5  # m, after which the manual lets a trigger start a robot that was stopped


class Observer:
    """Its attributes are what someone knows who has watched the robot and read the manual."""

    def watch(self, life: Life):
        """Check it after every step from now on."""
        self.life = life
        self.places = {}  # where each truly is, and the metres that had then been driven
        self.is_asked = self.is_held = self.link_was_heard = self.fixes_have_failed = False
        self.stopped_at = None  # the metres that had been driven
        self.blind_until = -inf  # till when its sensors cannot know where it is
        self.unseen = 0.0  # m by which it was nudged, which no sensor shows
        self.left_at = inf  # when a claim to have arrived stopped being true
        self.home_is_pending = False  # it is where the robot is at the first odometry
        self.axes_are_known = True  # not if home was set while the odometry was out
        self.has_had_north = False  # if it is carried before that, the axes of `home` are lost
        self.docked_in_outage = False  # then only sigma tells how much of that travel came after
        self.touched_at = -inf  # the metres that had been driven, when it last touched its dock
        self.may_dock_again = False
        self.open_request = None  # the navigator that has one, and its id
        life.watch = lambda _: self.check()

    def check(self):
        navigator = self.life.navigator
        if self.home_is_pending:
            self.life.home = self.life.pose
            self.home_is_pending = not self.life.has_heard_odometry
        self.docked_in_outage |= self.life._detected and self.life.odometry_is_out
        if self.life.estimate and self.life.estimate.localization is Localization.UNORIENTED:
            self.axes_are_known &= self.has_had_north
        globe = self.life.localizer.fixes.globe()
        if globe and self.is_sure():
            self.has_had_north = globe.has_north
        self.touched_at = self.life.robot.distance if self.life._detected else self.touched_at
        if not navigator.mission:
            self.may_dock_again = self.life.robot.distance - self.touched_at < DRIVEN_ON
        self.check_motion()
        self.check_outcomes()
        if not navigator.mission:
            self.is_asked = False
        if self.is_sure(of_heading=False):
            self.check_estimate()
        if self.is_sure():
            self.check_places()
        self.check_arrival()
        assert 'did not stay there' not in navigator.reason, 'it cannot reach its goal'
        assert not re.search('s late|wrong way', navigator.reason), 'it blames a sound base'

    def check_motion(self):
        life = self.life
        if life.command in (None, STOP):
            return
        assert not self.is_held, 'it moves while it is held'
        if self.is_asked:
            return
        assert life.navigator.estimate.localization is not Localization.LOST, (
            'it looks round unasked'
        )
        has_cause = life.battery_is_low or self.link_was_heard or self.fixes_have_failed
        assert has_cause or self.may_dock_again, 'it moves unasked'
        is_stopped = self.stopped_at is not None
        assert not is_stopped or life.robot.distance - self.stopped_at >= DRIVEN_ON, (
            'it moves after a stop'
        )

    def check_outcomes(self):
        """Each request ends once, before the next begins."""
        navigator = self.life.navigator
        if self.open_request and self.open_request[0] is not navigator:
            self.open_request = None
        for event in navigator.says.take_events():
            if event.event in ('request', 'trigger'):
                assert self.open_request is None, 'a request has no outcome'
                self.open_request = navigator, event.request
            elif event.success is not None and event.event not in ('refused', 'stop'):
                assert self.open_request == (navigator, event.request), 'an outcome has no request'
                assert event.destination, 'an outcome does not say where'
                self.open_request = None
        assert bool(self.open_request) == bool(navigator.mission)

    def check_estimate(self):
        life, estimate = self.life, self.life.estimate
        believed, truth = complex(estimate.x, estimate.y), life.to_home(life.truth.position)
        is_oriented = self.is_sure() and self.axes_are_known
        error = abs(believed - truth) if is_oriented else abs(abs(believed) - abs(truth))
        allowed = OFF + self.unseen + 4 * estimate.sigma
        assert error < allowed, f'{estimate.localization}, and {error:.2f} m off'

    def check_places(self):
        """As seen from the robot. Its error since it was there is at most a share of its way."""
        life, estimate = self.life, self.life.estimate
        places = life.localizer.memory().places
        for name in self.places.keys() & places.keys():
            truth, driven = self.places[name]
            seen = places[name].position - complex(estimate.x, estimate.y)
            error = abs(abs(seen) - abs(truth - life.truth.position))
            allowed = OFF + self.unseen + 0.15 * (life.robot.distance - driven)
            allowed += 4 * life.build.gps  # whose error, there or here, is in what it has learned
            is_in_doubt = self.docked_in_outage or self.fixes_have_failed
            if estimate.localization is Localization.DEGRADED or is_in_doubt:
                allowed += 4 * estimate.sigma
            assert error < allowed, f'{name} has moved {error:.2f} m over the ground'

    def check_arrival(self):
        life, navigator = self.life, self.life.navigator
        is_false = False
        if navigator.state == 'arrived' and 'contact' in navigator.reason:
            is_false = not life._detected
        elif navigator.state == 'arrived' and navigator.for_home and self.is_sure():
            off = abs(life.to_home(life.truth.position))
            is_false = off > 2 * OFF + 4 * life.estimate.sigma
        self.left_at = min(self.left_at, life.now) if is_false else inf
        assert life.now - self.left_at < 2.5, f'it still says arrived: {navigator.reason}'

    def is_sure(self, of_heading=True):
        """Whether it claims to know where it is, and its sensors have had the chance to."""
        life, estimate = self.life, self.life.estimate
        if estimate is None or estimate.localization.forbids_driving:
            return False
        hindered_until = max(self.blind_until, life.frozen_until, *life.silent_until.values())
        is_oriented = not of_heading or life.localizer.status().heading_known
        return life.now > hindered_until + 0.5 and is_oriented

    def kept(self):
        """What the manual says that the state file keeps."""
        memory = self.life.localizer.memory()
        places = {name: round(abs(place.position), 3) for name, place in memory.places.items()}
        return (
            memory.origin,
            places,
            len(memory.trail),
            len(self.life.localizer.views.tree.keyframes),
        )

    def off_driven_ground(self):
        life = self.life
        lines = [np.array(line) for line in life.localizer.memory().driven]
        here = complex(life.estimate.x, life.estimate.y)
        return min((nearest_on(line[:-1], line[1:], here)[1].min() for line in lines), default=inf)
