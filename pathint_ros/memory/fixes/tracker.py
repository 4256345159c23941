"""Tracking the robot in an outside frame, by the fixes of one source.

The first fix ties the frame to home, and the first few metres give it north. From then on each fix
is believed and weighed, or else is set aside in a `Dispute`. The same few metres also give back a
heading that has been lost.
"""

from cmath import phase
from math import hypot, inf, isfinite, pi, sqrt

from pathint_ros.core.fix import Trust
from pathint_ros.estimation.estimator import Estimator
from pathint_ros.estimation.filter import states as at
from pathint_ros.estimation.localization import Belief, BeliefEvent
from pathint_ros.estimation.window import Window
from pathint_ros.memory.fixes.doubt import gates
from pathint_ros.memory.fixes.doubt.dispute import Dispute, Ruling, Suspect
from pathint_ros.memory.fixes.doubt.pull import PullCheck
from pathint_ros.memory.fixes.doubt.record import OUTAGE, Record
from pathint_ros.memory.fixes.intake import VOTE_SPAN, Intake
from pathint_ros.memory.fixes.link import Finding, Link
from pathint_ros.memory.fixes.sources import MapPoses, Reading, Receiver
from pathint_ros.memory.fixes.stretch import Alignment, Pair, Stretch
from pathint_ros.model.conversions import wrap
from pathint_ros.model.numerics import GATE_SIGMAS, SOUND_SIGMAS

_NORTH, _SURE_NORTH = 0.25, 0.08  # rad, to which motion must give a heading, or confirm one
_VAGUE = 0.6  # rad of heading error, past which the filter's first order fails
_ANY_HEADING = pi / sqrt(3)  # the sigma of a uniform one
_AT_PIVOT = 0.05  # m and rad of motion, within which north does not matter
_AT_HOME = 1.0  # m
_LAPSE = 5.0  # s with no fix that is believed, after which the next are on probation


class FrameTracker:
    """It alone decides what becomes of that source's fixes."""

    def __init__(self, estimator: Estimator, source: Receiver | MapPoses) -> None:
        self._estimator = estimator
        self._corrector = estimator.corrector
        self._monitor = estimator.monitor
        self.traits = source.traits
        self.intake = Intake(estimator, source)
        self.noise = self.intake.noise
        self.record = Record(self.traits)
        self.dispute: Dispute | None = None
        self._stretch = Stretch(self.noise)
        self._pull = PullCheck(self.noise, estimator.corrector)
        self._may_be_turned = False
        self._sure_until = 0  # the last window in which that was not so

    @property
    def rival(self) -> float:
        """How far off the robot may well be, by what is in doubt between it and these fixes."""
        return max(self.record.rival, self._pull.rival, self.dispute.rival if self.dispute else 0.0)

    @property
    def _usual_change(self) -> float:
        """The most that a sound source's error changes by in some seconds."""
        return GATE_SIGMAS * sqrt(self.noise.between(VOTE_SPAN))

    def resume(self, *, is_same_session: bool) -> None:
        """Its tie is a saved one, and the robot may have been moved since."""
        self.record.resume(is_same_session=is_same_session)
        self._may_be_turned = True

    def on_new_home(self) -> None:
        """Its tie is gone, and every doubt of that. A source that was silent is silent still."""
        self.dispute = None
        self._pull.clear()
        self._may_be_turned = False
        self.record.on_new_home()

    def update(self, window: Window, *, is_witnessed: bool) -> Finding | None:
        """Use the latest fix, if one is due. A witness is a view, a tag or the dock."""
        self.record.on_window(window, is_witnessed=is_witnessed)
        if not self._may_be_turned:
            self._sure_until = window.number
        if self.record.is_upset or window.findings.bias_variance:
            self._pull.clear()
        self._stretch.on_window(window)
        datum = self.traits.datum
        reading = self.intake.read(window)
        is_first = datum not in self._corrector.ties
        if reading is None or (is_first and not self._monitor.is_placed):
            return None
        if is_first:
            self._corrector.begin_tie(datum, self.intake.antenna_sigma, self.traits.delay_sigma)
        link = self.intake.link(reading)
        record = self.record
        pair = Pair(reading.time, reading.position, link.reckoned, record.driven, record.turned)
        if is_first:
            self._begin(link, reading, pair)
            return None
        if self.intake.is_stale(reading, pair):
            return None
        self._take(link, reading, pair)
        return self._judge(link, reading, pair, window, is_witnessed=is_witnessed)

    def _begin(self, link: Link, reading: Reading, pair: Pair) -> None:
        self.intake.begin(link, reading, pair)
        self._stretch.add(pair)
        link.observe(link.fix(reading.position, self.noise.white), Trust.TIE)
        self.record.on_tie()
        self._start_anew()

    def _start_anew(self) -> None:
        """The estimate and the fixes have been made to agree."""
        self._stretch.begin_anew()
        self._pull.clear()
        self.dispute = None
        self.record.on_belief()

    def _take(self, link: Link, reading: Reading, pair: Pair) -> None:
        """Whether or not it will be believed."""
        last = self._stretch.latest
        has_heading = link.tie.has_north and not self._may_be_turned
        if self.intake.learn(link, reading, pair, last, has_heading=has_heading):
            self._pull.clear()
            self.record.on_new_quality()
        if not (reading.is_repeat or (self.dispute and self.dispute.is_reflection)):
            self.intake.vote(pair)
        self._stretch.add(pair)
        if last and pair.driven - last.driven > OUTAGE:
            self._stretch.begin_anew()
        self.record.on_fix()

    def _judge(
        self, link: Link, reading: Reading, pair: Pair, window: Window, *, is_witnessed: bool
    ) -> Finding | None:
        if self._monitor.belief is Belief.UNORIENTED:
            return self._move_robot(link, pair, self._align(_NORTH), was_carried=True)
        has_heading = link.tie.has_north and self._monitor.is_placed
        heading_sigma = link.sigmas.heading if has_heading else inf
        is_oriented = heading_sigma < _VAGUE
        if is_oriented and self._may_be_turned and not is_witnessed:
            if turned := self._other_heading(link, heading_sigma):
                self._undo_fixes(self._sure_until)
                return self._take_back(link, pair, turned, is_turned=True)
            self._may_be_turned = bool(self.dispute) or self._align(_SURE_NORTH) is None

        if not self._agrees(link, pair, is_oriented=is_oriented):
            return self._doubt(link, pair, window, heading_sigma, is_witnessed=is_witnessed)
        if is_oriented and (self.dispute or (self.record.age or 0.0) > _LAPSE):
            self._put_on_probation(link, pair, window, 2 * link.sigmas.position)
        if self.dispute:
            if self.dispute.kind == 'pull':
                self.record.on_move(link.offset_to(pair.fix), is_sure=False)
            self._start_anew()
        if not is_oriented:
            return self._find_north(link, reading, pair, window)
        if self._is_pulled(link, pair, window, is_witnessed=is_witnessed):
            return None
        return self._believe(link, reading, pair, window, heading_sigma)

    def _agrees(self, link: Link, pair: Pair, *, is_oriented: bool) -> bool:
        dispute = self.dispute
        if dispute and dispute.holds(link.offset_to(pair.fix), link.sigmas.position):
            return False
        if is_oriented:
            return gates.agrees(link, pair.fix, self.intake, is_disputed=dispute is not None)
        is_only_turned = self._monitor.belief is Belief.TURNED
        return gates.is_as_far_out(link, pair.fix, self.intake, is_only_turned=is_only_turned)

    def _put_on_probation(self, link: Link, pair: Pair, window: Window, doubt: float) -> None:
        distance = max(abs(link.offset_to(pair.fix)), doubt)
        if distance > self._usual_change:
            self.record.on_return(window.number, distance)

    def _is_pulled(self, link: Link, pair: Pair, window: Window, *, is_witnessed: bool) -> bool:
        """If so, the fixes since that began are taken back."""
        onset = self._pull.onset(pair, window)
        if onset is None:
            return False
        self._undo_fixes(onset.window)
        is_outvoted = self._corrector.faults.wheels_report_turns or is_witnessed
        suspect = Suspect.SOURCE if is_outvoted else Suspect.GYRO_OR_SOURCE
        if window.still and not is_witnessed:
            suspect = Suspect.CARRIED_OR_SOURCE
        self._open('pull', suspect, link, pair)
        return True

    def _believe(
        self, link: Link, reading: Reading, pair: Pair, window: Window, heading_sigma: float
    ) -> Finding:
        self.record.on_belief()
        # A large correction bends the path behind it, which the filter follows only to first order.
        curl = abs(link.offset_to(reading.position)) * heading_sigma / 2
        if curl > self.noise.sigma:
            link.widen(at.POSITION, curl)
        if not reading.is_repeat:
            sigma = reading.heading_sigma if isfinite(reading.heading) else inf
            link.observe(link.fix(reading.position, self.noise.white, reading.heading, sigma))
        self._pull.add(pair, window, (link.heading, heading_sigma), self.record.margin)
        is_surer = link.sigmas.position < link.sigmas.from_home
        return Finding(self.traits.datum, sigma=self.noise.sigma if is_surer else None)

    # With no north, or no heading

    def _align(self, sigma: float) -> Alignment | None:
        return self._stretch.align(sigma, self.intake.antenna_sigma)

    def _other_heading(self, link: Link, heading_sigma: float) -> Alignment | None:
        """What the latest fixes make of the heading, if the estimate's is surely not that."""
        for sigma in (_NORTH, _SURE_NORTH):
            if found := self._align(sigma):
                turn = wrap(link.reckoned.yaw + found.turn - link.heading)
                if abs(turn) > SOUND_SIGMAS * hypot(found.sigma, heading_sigma):
                    return found
        return None

    def _find_north(
        self, link: Link, reading: Reading, pair: Pair, window: Window
    ) -> Finding | None:
        found = self._align(_NORTH)
        tie = link.tie
        if tie.has_north:
            if found is None:
                return None
            was_carried = not self._monitor.heading_known
            return self._move_robot(link, pair, found, was_carried=was_carried)
        if not self._monitor.is_placed:
            return None
        self.record.on_belief()
        own = link.pose.position - tie.pivot
        if found:
            heading = pair.reckoned.yaw + found.turn
            if abs(own) > 2 * found.span:  # the way from the pivot is the longer lever
                heading = link.heading + phase((own + link.offset_to(pair.fix)) / own)
            link.observe(link.fix(None, 0.0, heading, 2 * _NORTH), Trust.TIE)
            self._may_be_turned = False
            self._put_on_probation(link, pair, window, 0.0)
        motion = self.record.motion_since_tie
        is_usable = self._agrees(link, pair, is_oriented=True) if found else motion < _AT_PIVOT
        if is_usable and not reading.is_repeat:
            variance = self.noise.white + (0.0 if found else motion**2)
            link.observe(link.fix(reading.position, variance))
        return None

    # Disputes

    def _open(self, kind: str, suspect: Suspect, link: Link, pair: Pair) -> None:
        self.dispute = Dispute(kind, suspect, pair, link.offset_to(pair.fix), self._usual_change)
        self._estimator.health.note(self.traits.stream, kind, self.dispute.distance)
        self._stretch.begin_anew()
        self._pull.clear()

    def _open_jump(self, link: Link, pair: Pair, window: Window) -> None:
        """It may be that the fixes have come right, and that those before them were wrong."""
        offset = link.offset_to(pair.fix)
        suspect = self.record.suspect(offset, link.pose.yaw)
        if coast := self._pull.undone_by(pair, window, abs(offset)):
            self._undo_fixes(coast.window)
            suspect = Suspect.SLIP if suspect is Suspect.SOURCE else suspect
        elif (trial := self.record.probation) and trial.explains(offset):
            self._undo_fixes(trial.window)
        self._open('jump', suspect, link, pair)

    def _undo_fixes(self, since: int) -> None:
        self._corrector.take_back_fixes(self.traits.datum, since)
        self.record.on_take_back()

    def _doubt(
        self, link: Link, pair: Pair, window: Window, heading_sigma: float, *, is_witnessed: bool
    ) -> Finding | None:
        offset = link.offset_to(pair.fix)
        dispute = self.dispute
        if dispute is None:
            self._open_jump(link, pair, window)
            return None
        dispute.update(pair, offset)
        self._estimator.health.note(self.traits.stream, dispute.kind, dispute.distance)
        self._stretch.keep_if_rigid(self.intake.antenna_sigma)
        suspect = dispute.suspect
        is_unsure = suspect.may_have_been_carried or suspect is Suspect.DRIFT
        self._may_be_turned |= is_unsure and (self.traits.is_absolute or suspect is Suspect.CARRIED)
        is_mature = link.tie.has_north and suspect is not Suspect.FIRST_FIXES
        keeps_north = is_mature and self.traits.is_absolute

        # With a wrong heading the fixes draw away, and yet they keep to the robot's motion.
        is_turned = not isfinite(heading_sigma) or not keeps_north
        held = self._stretch.extent if is_turned else dispute.steady
        ruling = dispute.ruling(self.traits, held, is_witnessed=is_witnessed)
        if ruling is Ruling.FRAME:
            self._move_frame(link, pair, dispute, is_mature=is_mature)
        elif ruling is Ruling.ROBOT:
            found = self._align(_NORTH)
            if found and isfinite(heading_sigma):
                found = found._replace(turn=link.heading - pair.reckoned.yaw, sigma=heading_sigma)
            return self._take_back(link, pair, found, is_turned=False)
        elif keeps_north and not (is_turned or is_witnessed):
            is_no_pull = dispute.is_no_pull(self.traits, self._stretch)
            if is_no_pull and (turned := self._other_heading(link, heading_sigma)):
                return self._take_back(link, pair, turned, is_turned=False)
        return None

    def _move_frame(self, link: Link, pair: Pair, dispute: Dispute, *, is_mature: bool) -> None:
        """Home stays where it is. The source may have been right, so the sigma covers that."""
        self._estimator.health.note(self.traits.stream, 'shifted', dispute.distance)
        if is_mature:
            most = inf if dispute.suspect.may_have_been_carried else self.record.drift
            link.widen(at.POSITION, min(dispute.distance, most) / 2)
        if is_mature and self.traits.is_absolute:
            link.observe(link.fix(pair.fix, self.noise.white), Trust.TIE)
        else:
            self._corrector.untie(self.traits.datum)
        self._start_anew()

    def _take_back(
        self, link: Link, pair: Pair, found: Alignment | None, *, is_turned: bool
    ) -> Finding | None:
        """The source was right after all. A heading that `is_turned` proves a carry."""
        dispute = self.dispute
        offset = link.offset_to(pair.fix)
        if not link.tie.has_north:
            if abs(link.tie.pivot) > _AT_HOME:  # so which way home lies from there is not known
                return Finding(self.traits.datum, BeliefEvent.CONTRADICTED)
            link.observe(link.fix(None, 0.0, link.heading, 0.0), Trust.TIE)
        health = self._estimator.health
        health.note(self.traits.stream, 'moved', abs(offset))
        if dispute:
            health.retract(self.traits.stream, dispute.kind, dispute.fixes)
        was_carried = dispute is not None and dispute.suspect.may_have_been_carried
        is_sure = (
            dispute is None or dispute.suspect is Suspect.CARRIED or (was_carried and is_turned)
        )
        self.record.on_move(offset, is_sure=is_sure)
        finding = self._move_robot(link, pair, found, was_carried=was_carried)
        self._start_anew()
        return finding

    def _move_robot(
        self, link: Link, pair: Pair, found: Alignment | None, *, was_carried: bool
    ) -> Finding:
        has_compass = self._estimator.inputs.compass is not None
        event = BeliefEvent.FOUND
        heading = link.heading
        sigma = inf
        if found:
            heading = pair.reckoned.yaw + found.turn
            sigma = found.sigma
        elif was_carried and not has_compass:
            event = BeliefEvent.LOCATED
            sigma = _ANY_HEADING
        link.observe(link.fix(pair.fix, self.noise.white, heading, sigma), Trust.REPLACE)
        self._may_be_turned |= was_carried or found is not None
        self.record.on_belief()
        return Finding(self.traits.datum, event, was_carried)
