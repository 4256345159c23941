"""The events of a robot's life in any order, and the promises that must hold after each step.

`python -m events.machine COUNT SEED`, from `test/`, tries so many long sequences.
"""

import sys
from cmath import rect
from contextlib import suppress
from math import inf

from events.life import ISLAND, LINK_TIMEOUT, SPEED, Build, Life
from events.promises import DRIVEN_ON, OFF, Observer
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose import Pose
from pathint_ros.errors import UsageError
from pathint_ros.navigation.control.steering import Command
from pathint_ros.sensors.samples import Inertial, Motion, Scan

BUILDS = st.builds(
    Build,
    scanner=st.sampled_from([False] * 5 + [True]),
    dock=st.sampled_from(['', 'detector', 'detector', 'contacts']),
    route=st.sampled_from(['direct', 'retrace', 'auto']),
    source=st.sampled_from(['gyro', 'gyro', 'odometry', 'fused', 'magnetometer']),
    aligns=st.booleans(),
    band=st.sampled_from([0.0, 0.0, 1.0]),
    gyro_bias=st.sampled_from([0.002, 0.0]),
    gps=st.sampled_from([0.0, 0.0, 0.0, 0.02, 1.5]),
    sleeps=st.booleans(),
    seed=st.integers(0, 99),
)
NAMES = st.sampled_from(['gate', 'shed'])
# Those of a robot with a scanner lie in the way between its furniture.
FIELD = [20 + 0j, 3 + 0j, 0j, 2 + 2j, -6 + 9j, 0.6 + 0j, 30 - 10j]
AISLE = [2.2 + 0j, -1.5 + 0.5j, 0j, 1 - 0.6j, -2.2 + 0j, 0.6 + 0j, ISLAND]
SPOTS = st.integers(0, len(FIELD) - 1)
GPS_FAULTS = ['jump', 'frozen', 'null_island', 'no_fix', 'float', 'pull']
RESTS = st.sampled_from([15, 0.3, 5])


class RobotLife(RuleBasedStateMachine, Observer):
    """Each rule is an event, which also tells the observer what it needs to know."""

    life = None

    @initialize(build=BUILDS)
    def switch_on(self, build):
        life = Life(build)
        self.spots = AISLE if build.scanner else FIELD
        self.watch(life)
        life.run_for(0.6)

    def teardown(self):
        if self.life:
            self.life.close()

    # What its owner does

    @rule(spot=SPOTS, name=NAMES, seconds=RESTS)
    def drive_to_a_new_place(self, spot, name, seconds):
        self.drive(spot)
        self.remember(name)
        self.rest(seconds)

    @rule(spot=SPOTS)
    def drive(self, spot):
        life, start = self.life, self.life.robot.distance
        is_alone = self.is_held or not life.navigator.mission
        requests = life.navigator.says.requests
        was_sure = self.is_sure() and not life.truth.velocity
        life.drive(self.spots[spot])
        is_alone &= life.navigator.says.requests == requests
        if is_alone and was_sure and self.is_sure() and life.robot.distance - start > 2.5:
            life.wait(0.6)
            assert self.off_driven_ground() < OFF, 'ground that was driven by hand is not recorded'

    @precondition(lambda self: not self.life.build.scanner)
    @rule(turn_rate=st.sampled_from([0.0, 0.5]), steps=st.integers(1, 22))
    def keep_driving(self, turn_rate, steps):
        """So that the next event finds it under way, at any moment of a sensor's failure."""
        for _ in range(steps):
            self.life.step(Command(SPEED, turn_rate))

    @rule(seconds=RESTS)
    def rest(self, seconds):
        self.life.run_for(seconds)

    @rule()
    def let_it_finish(self):
        life, deadline = self.life, self.life.now + 45
        while life.navigator.mission and not self.is_held and life.now < deadline:
            life.step()

    @rule()
    def set_home(self):
        life, was_fooled = self.life, self.blind_until == inf
        life.localizer.set_home()
        life.home = life.pose
        self.home_is_pending = not life.has_heard_odometry
        axes_are_known = not life.odometry_is_out
        self.axes_are_known = axes_are_known
        kept = {} if was_fooled or not axes_are_known else life.localizer.memory().places
        self.places = {name: truth for name, truth in self.places.items() if name in kept}
        self.blind_until = life.now if was_fooled else self.blind_until

    @rule(name=NAMES)
    def remember(self, name):
        with suppress(UsageError):
            self.life.localizer.remember(name)
            self.life.save()  # as the node soon would, though it may then be lost
            self.places.pop(name, None)
            if self.is_sure():
                self.places[name] = self.life.truth.position, self.life.robot.distance

    @precondition(lambda self: self.places)
    @rule(name=NAMES)
    def drive_to_a_place_and_say_so(self, name):
        life = self.life
        if name in self.places and self.is_sure():
            life.drive(self.places[name][0])
            if abs(life.truth.position - self.places[name][0]) < 0.1:
                with suppress(UsageError):
                    life.localizer.at_place(name)

    @rule(name=st.sampled_from(['home', 'gate', 'shed']))
    def go_to(self, name):
        life = self.life
        life.step()
        try:
            life.navigator.go_to_place(life.now, name)
            self.is_asked, self.stopped_at = True, None
        except UsageError as error:
            life.navigator.says.refuse(name, str(error), '')
            assert life.navigator.state != 'arrived', 'a refusal leaves an old arrival standing'

    @rule(name=NAMES)
    def forget(self, name):
        with suppress(UsageError):
            self.life.localizer.forget(name)
            self.life.save()
            self.places.pop(name, None)

    @rule(old=NAMES, new=NAMES)
    def rename(self, old, new):
        with suppress(UsageError):
            self.life.localizer.rename(old, new)
            self.life.save()
            truth = self.places.pop(old, None)
            self.places.pop(new, None)
            self.places |= {new: truth} if truth else {}

    @rule()
    def stop(self):
        self.life.navigator.stop()
        self.is_asked, self.stopped_at = False, self.life.robot.distance

    @rule()
    def hold_or_release(self):
        self.is_held = not self.is_held
        self.life.hold(self.is_held)
        self.life.step()

    @rule(spot=st.integers(0, 5), heading=st.sampled_from([0.0, 2.0]))
    def carry(self, spot, heading):
        """Only a scanner can tell, and only a long way among the same furniture."""
        life, target = self.life, self.spots[spot]
        can_tell = life.build.scanner and self.is_sure() and abs(life.truth.position) < 2.5
        can_tell = can_tell and life.estimate.localization is Localization.CONFIRMED
        can_tell = can_tell and abs(target - life.truth.position) > 1.5
        can_tell = can_tell and life.localizer.status().has_views
        self.fixes_have_failed |= bool(life.build.gps)
        self.blind_until = life.now + 5 if can_tell else inf
        self.stopped_at = None if self.stopped_at is None else self.stopped_at - DRIVEN_ON
        life.save()
        life.robot.carry(target, heading)
        life.wait(5.0)

    @precondition(lambda self: self.life.build.scanner and not self.life.build.gps)
    @rule(spot=st.integers(0, 6), heading=st.sampled_from([0.0, 2.0]), is_asked=st.booleans())
    def carry_while_off(self, spot, heading, is_asked):
        """However little it then sees, it must not be sure of the old pose."""
        life = self.life
        is_far = abs(self.spots[spot] - life.truth.position) > 1.5
        can_tell = life.localizer.status().has_views and not life.detector_is_stuck
        if not (self.is_sure() and can_tell and is_far):
            return
        self.stop()
        life.wait(1.0)
        life.switch_off_and_carry(self.spots[spot], heading)
        self.link_was_heard = life.link_is_up
        life.wait(3.0)
        if is_asked:
            self.go_to('home')

    @precondition(lambda self: self.life.build.scanner and not self.life.navigator.mission)
    @rule(slip=st.sampled_from([0.8, -0.8]))
    def close_a_loop(self, slip):
        """Its wheels slip on the way to a place. It sees its older views once it is sent there."""
        life = self.life
        if not self.is_sure() or abs(life.truth.position) > 2.5:
            return
        life.drive(2.5 + 0j, 6 + 0j)
        self.blind_until = inf  # no sensor shows that slip, and it spoils every later view
        self.fixes_have_failed |= bool(life.build.gps)  # to which it looks like a jump of theirs
        life.robot.carry(life.truth.position + slip * 1j, life.truth.heading)
        life.drive(ISLAND - 3, ISLAND)
        self.remember('gate')
        life.wait(1.0)
        life.drive(ISLAND - 4)
        life.silent_until[Scan] = inf
        life.drive(0j)
        self.go_to('gate')
        life.silent_until[Scan] = life.now
        life.wait(2.0)
        self.let_it_finish()

    # What befalls it

    @rule()
    def bump(self):
        self.life.navigator.bump(self.life.now, True)
        self.life.step()

    @precondition(lambda self: self.life.build.sleeps)
    @rule(seconds=RESTS)
    def its_own_bumper_is_pressed(self, seconds):
        """The next events find it so."""
        self.life.pressed_until = self.life.now + seconds

    @precondition(lambda self: self.life.build.dock == 'detector')
    @rule(spot=SPOTS)
    def detector_sticks_or_comes_free(self, spot):
        """It can stick only while it is true, and that shows once the robot has left."""
        life = self.life
        if not life.detector_is_stuck:
            life.drive(life.home.position)
        life.detector_is_stuck = not life.detector_is_stuck and life._detected
        self.drive(spot)

    @precondition(lambda self: self.life.build.dock == 'contacts')
    @rule(seconds=RESTS)
    def nudge(self, seconds=2.0):
        self.unseen += 0.06
        truth = self.life.truth
        self.life.robot.carry(truth.position + 0.06j, truth.heading)
        self.life.run_for(seconds)

    @precondition(lambda self: self.life.build.scanner and self.life.build.dock == 'detector')
    @rule()
    def dock_is_moved(self):
        """The robot misses it at home, and is then driven onto it."""
        life = self.life
        if life.detector_is_stuck or life.navigator.mission or abs(life.home.position) > 1:
            return
        life.drive(life.home.position)
        old = life.home
        if not (self.is_sure() and life.localizer.status().has_views and life.error < 0.1):
            return
        life.dock_offset = 0.6 + 0j
        life.wait(1.0)
        origin = life.localizer.memory().origin
        self.unseen += 0.6  # until it has found that out
        life.watch = None
        life.drive(old.then(Pose(0.6, 0.0, 0.0)).position)
        life.wait(2.0)
        life.dock_offset = 0j
        life.watch = lambda _: self.check()
        if life.localizer.memory().origin != origin:
            life.home = life.pose
            self.unseen -= 0.6

    @rule()
    def link_comes_or_goes(self):
        life = self.life
        life.link_is_up = not life.link_is_up
        if life.link_is_up and self.link_was_heard and not life.battery_is_low:
            self.stopped_at = None  # a link that is lost again counts anew
        elif life.link_is_up and self.link_was_heard and self.stopped_at is not None:
            self.stopped_at -= DRIVEN_ON
        self.link_was_heard = True
        life.run_for(0.3 if life.link_is_up else LINK_TIMEOUT + 0.5)

    @precondition(lambda self: self.life.build.gps)
    @rule(spot=SPOTS)
    def gps_comes_or_goes(self, spot):
        self.life.gps_is_up = not self.life.gps_is_up
        self.fixes_have_failed = True
        self.drive(spot)

    @precondition(lambda self: self.life.build.gps)
    @rule(kind=st.sampled_from(GPS_FAULTS), seconds=st.sampled_from([4, 20]))
    def gps_goes_wrong(self, kind, seconds):
        """The next events find it so."""
        self.life.spoil_gps(kind, seconds)
        self.fixes_have_failed = True

    @rule()
    def battery_runs_low(self):
        self.life.battery_is_low = True
        self.life.run_for(12)

    @rule(seconds=st.sampled_from([0.6, 1.2]), spot=SPOTS)
    def odometry_stalls(self, seconds, spot):
        life = self.life
        if life.build.scanner and not life.localizer.status().has_views:
            self.axes_are_known = False  # the first view, which fixes them, may be taken in it
            self.places = {}
        if not life.navigator.mission:  # it is set off by hand, straight ahead
            life.frozen_until = life.now + seconds + 0.3
            life.drive(life.truth.position + rect(0.5 + spot / 6, life.truth.heading))
        else:
            life.frozen_until = life.now + seconds

    @rule(kind=st.sampled_from([Motion, Inertial, Scan]), seconds=st.sampled_from([0.7, 3]))
    def sensor_falls_silent(self, kind, seconds):
        self.life.silent_until[kind] = self.life.now + seconds

    @precondition(lambda self: not self.life.build.scanner)
    @rule(kind=st.sampled_from([Motion, Inertial, None]), turn_rate=st.sampled_from([0.0, 0.5]))
    def sensor_fails_under_way(self, kind, turn_rate):
        """It falls silent, or with None the odometry freezes. The next event finds it so."""
        life = self.life
        self.keep_driving(0.0, 15)
        if kind:
            life.silent_until[kind] = life.now + 2.0
        else:
            life.frozen_until = life.now + 2.0
        self.keep_driving(turn_rate, 15)

    @rule()
    def homing_node_restarts(self):
        life = self.life
        life.step()
        was_sent = life.navigator.mission and not self.is_asked and self.is_sure()
        is_far = abs(life.navigator.estimate.position) > 2
        life.restart_homing()
        self.is_asked = False
        life.run_for(0.5)
        if was_sent and is_far and self.is_sure():
            assert life.navigator.state != 'idle', 'it has forgotten why it was going home'

    @rule(down_for=st.sampled_from([0.0, 2.0]), is_killed=st.booleans())
    def integrator_restarts(self, down_for, is_killed=False):
        life = self.life
        life.step()
        before, is_saved = self.kept(), life.estimate and not life.estimate.lost
        is_saved = is_saved and life.estimate.localization is not Localization.UNORIENTED
        if self.home_is_pending:  # so it has no odometry to go on from
            self.blind_until, self.home_is_pending = inf, False
        life.restart_integrator(down_for, is_killed)
        assert not is_saved or self.kept() == before


def run(count, steps, number, shrink=False):
    """Try `count` sequences of up to so many events. `number` seeds them."""
    phases = [Phase.generate, *[Phase.shrink] * shrink]
    chosen = settings(
        max_examples=count,
        stateful_step_count=steps,
        phases=phases,
        deadline=None,
        database=None,
        derandomize=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(number)(lambda: RobotLife()), settings=chosen)


if __name__ == '__main__':
    run(int(sys.argv[1]), 50, int(sys.argv[2]), shrink=True)
