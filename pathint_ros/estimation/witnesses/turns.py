"""Who is right about the turn: the gyro, the wheels or the compass."""

from math import copysign, radians, sqrt, tau

from pathint_ros.estimation.settings import EstimatorSettings
from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.dispute import Dispute, Testimony
from pathint_ros.estimation.witnesses.pulse import Pulse
from pathint_ros.estimation.witnesses.record import Record
from pathint_ros.estimation.witnesses.rulings import OUT, Ruling, Witness
from pathint_ros.estimation.witnesses.votes import Hearing
from pathint_ros.sensors.health import IMU, MAG, ODOM, Note
from pathint_ros.sensors.samples import CLEAR_TURN

GYRO, WHEELS, COMPASS = Witness
_TIES = Ruling.WHEELS_TIE | Ruling.COMPASS_TIE
_SIGMAS = 3.0  # of its stated error, that a sound sensor keeps within
_LIMIT = 0.2  # rad beyond that; a wheel that slips on a threshold does less
_COMPASS_LIMIT = 0.3  # rad; a compass that wanders does less
_STEEL = 0.6  # rad; steel going by does less, and is the filter's to deal with
_PROVEN = 1.0  # rad through which a sensor must have agreed, to have been seen to work
_COMPASS_GAIN = 0.1  # relative error of a turn by a compass in a steady field
_COMPASS_CREEP = 0.01  # rad/s at which steel along the way may bend the field
_EVIDENCE = 30  # windows that a hearing looks back over
_FIRST_IMPRESSION = 5  # windows in which a tie may still turn out to be skid, with no vote
_LARGEST_BIAS = 0.1  # rad/s; a steady difference below this may be a bias that has moved
_WRONG_UNIT = 20.0  # times the turn; only deg/s for rad/s does that
_NEAR = 0.25  # how near to -1 the ratio of a reversed sensor is
_REVERSED_SWING = 2.0  # rad; hard iron can turn a compass backwards, but never so far
_LEAST_RATIO = 0.3  # a compass that turns less than this is swamped, not a rival
_TRACK_RECORD = 0.995  # of the sums that compare wheels and gyro, from one turn to the next


class TurnVote:
    """Opens a dispute where two witnesses disagree, and rules on it each time that they do."""

    def __init__(self, settings: EstimatorSettings, record: Record, gyro: Pulse) -> None:
        self._settings, self._record, self._gyro = settings, record, gyro
        self._disputes = [
            Dispute(GYRO, WHEELS, _LIMIT),
            Dispute(GYRO, COMPASS, _COMPASS_LIMIT),
            Dispute(WHEELS, COMPASS, _COMPASS_LIMIT),
        ]
        self.compass_stream = MAG
        self.bias_measured = False
        self.wheels_skid = False  # they have been outvoted in the way that skid is
        self._suspected_since = 0
        self.suspected_bias = 0.0  # rad/s, until a rest settles it
        self._suspected_veer = 0.0  # rad/m, the other story
        self._veer = _SIGMAS * settings.wheel_veer_sigma
        self._compass_changed_in = -1
        self._compass_agreed = 0.0  # rad through which it has gone round with the robot
        self.turned = 0.0  # rad through which gyro and wheels have been compared
        self._squares = self._squared_errors = 0.0

    @property
    def wheel_error(self) -> float:
        """The relative error of the wheels' turns, going by the gyro."""
        return min(sqrt(self._squared_errors / (self._squares + _LIMIT**2)), 1.0)

    def hear(self) -> None:
        """Take the latest window, and the compass's word on the one before."""
        *earlier, latest = self._record.last(2)
        if latest.compass_changed:
            self._compass_changed_in = latest.number
        if earlier and earlier[0].ruling & Ruling.COMPASS_TIE:  # its story is only now known
            self._record.amend(earlier[0])
        for dispute in self._disputes:
            if COMPASS is not dispute.second:
                self._hear(dispute, latest)
            elif earlier and (earlier[0].compass_turn is not None or dispute.open):
                self._hear(dispute, earlier[0])
        self._keep_track_record()

    def settle_bias(self, change: float | None) -> bool:
        """A rest showed the change of bias, or a fault was found. True if it was no bias."""
        suspected, self.suspected_bias = self.suspected_bias, 0.0
        if change is None or abs(change) > abs(suspected) / 2:
            return change is None
        # Wheels that veer do so all the way. What came and went may have been either.
        driven = [w for w in self._record.last(_EVIDENCE) if w.whole and not w.still]
        driven = driven[-_EVIDENCE // 4 :]
        apart = sum(w.unbiased_turn - w.wheel_turn for w in driven)
        if apart / suspected > sum(w.duration for w in driven) / 3:
            self._veer = max(self._veer, 1.5 * self._suspected_veer)
        else:
            notes = Note(IMU, 'tie'), Note(ODOM, 'tie')
            self._record.rule_once('drift', Ruling.WHEELS_TIE, self._suspected_since, *notes)
        return True

    def _hear(self, dispute: Dispute, window: Window) -> None:
        record, parties = self._record, (dispute.first, dispute.second)
        if not (window.rulings or dispute.open) and GYRO not in parties and window.whole:
            return  # two lesser witnesses are heard only in the gyro's absence
        elsewhere = Ruling.combined(r for by, r in window.rulings.items() if by != dispute.name)
        superseded = GYRO not in parties and window.whole and not elsewhere & Ruling.GYRO_OUT
        if superseded or (elsewhere and any(elsewhere & OUT[party] for party in parties)):
            if dispute.open and not superseded:
                record.rule(dispute.name, Ruling.SOUND, dispute.since)
            record.lift(dispute.name)
            dispute.close()
            return
        first, second = (self._testimony(window, party) for party in parties)
        if first is None or second is None:
            return
        tied = record.standing.get(dispute.name, Ruling.SOUND) & _TIES
        struck = dispute.hear(window, first, second)
        if struck or (dispute.open and tied and window.number - dispute.strike_since < _EVIDENCE):
            self._judge(dispute)
        elif not dispute.open:
            record.lift(dispute.name)
            if dispute.second is COMPASS and abs(first.turn) > CLEAR_TURN * window.duration:
                self._compass_agreed += min(abs(first.turn), abs(second.turn))

    def _testimony(self, window: Window, witness: Witness) -> Testimony | None:
        s, dt = self._settings, window.duration
        if witness is GYRO and window.whole:
            turn = window.unbiased_turn
            return Testimony(
                turn, _SIGMAS * (s.gyro_scale_sigma * abs(turn) + window.bias_sigma * dt)
            )
        if witness is WHEELS and window.full and window.wheel_error is not None:
            turn = window.wheel_turn
            slack = _SIGMAS * s.wheel_turn_sigma * abs(turn) + self._veer * abs(window.travel)
            return Testimony(turn, slack)
        if witness is COMPASS and window.compass_turn is not None and window.full:
            turn = window.compass_turn
            return Testimony(turn, _COMPASS_GAIN * abs(turn) + _COMPASS_CREEP * dt)
        return None

    def _judge(self, dispute: Dispute) -> None:
        """By the votes; failing those, by the likeliest cause; failing that, it is a tie."""
        record, first, second = self._record, dispute.first, dispute.second
        hearing = Hearing(record.last(_EVIDENCE), dispute.since, dispute.strike_since)
        loser = hearing.loser(first, second, compass_in_imu=self.compass_stream == IMU)
        standing = record.standing.get(dispute.name, Ruling.SOUND)
        convicted = next((party for party in (first, second) if standing == OUT[party]), None)
        if convicted and loser not in (None, convicted):  # one has recovered, and now the other
            record.lift(dispute.name)
            dispute.since, convicted = dispute.strike_since, None
        young = record.windows[-1].number - dispute.since < _FIRST_IMPRESSION
        if convicted:
            self._convict(hearing, dispute, convicted)
        elif (young or loser or not standing & _TIES) and self._is_skid(hearing, dispute, loser):
            self._excuse_skid(dispute, outvoted=loser is WHEELS)
        elif not standing & _TIES and self._only_drifts(hearing, dispute, loser):
            self._suspect_bias(hearing, dispute)
        elif second is COMPASS and (loser is COMPASS or not hearing.compass_is_credible()):
            if standing or self._is_stuck(COMPASS, dispute) or hearing.beyond_iron(first) > _STEEL:
                self._convict(hearing, dispute, COMPASS)
        elif loser := loser or self._likely_loser(hearing, dispute):
            self._convict(hearing, dispute, loser)
        else:
            self._declare_tie(hearing, dispute)

    def _convict(self, hearing: Hearing, dispute: Dispute, loser: Witness) -> None:
        record, other = self._record, dispute.second if loser is dispute.first else dispute.first
        if loser is COMPASS and record.standing.get(dispute.name) is not Ruling.COMPASS_OUT:
            unproven = self._compass_agreed < tau and not self._is_stuck(COMPASS, dispute)
            record.windows[-1].disowns_compass, self._compass_agreed = unproven, 0.0
        advice = self._advice(hearing, loser, other)
        # A frozen sensor jumps as it comes back, which is no other fault.
        advice = next(
            (note for note in record.notes(dispute.name) if 'frozen' in note.kind), advice
        )
        always = advice.kind == 'degrees' and self.turned < _PROVEN
        record.rule(dispute.name, OUT[loser], 0 if always else dispute.since, advice)

    def _excuse_skid(self, dispute: Dispute, *, outvoted: bool) -> None:
        record = self._record
        notes = [Note(ODOM, 'skid')] if self._settings.heading_source == 'odometry' else []
        self.wheels_skid |= outvoted
        if self.wheels_skid:  # that is settled, so a later fault starts anew
            record.rule_once(dispute.name, Ruling.SKID, dispute.since, *notes)
            dispute.close()
        else:
            record.rule(dispute.name, Ruling.SKID, dispute.since, *notes)

    def _declare_tie(self, hearing: Hearing, dispute: Dispute) -> None:
        parties, by_wheels = (dispute.first, dispute.second), dispute.second is WHEELS
        notes = [Note(self._stream(party), 'tie') for party in parties]
        advice = self._advice(hearing, *(parties if by_wheels else parties[::-1]))
        notes += [advice] * advice.kind.endswith('_sign')
        tie = Ruling.WHEELS_TIE if by_wheels else Ruling.COMPASS_TIE
        self._record.rule(dispute.name, tie, dispute.since, *notes)

    def _is_skid(self, hearing: Hearing, dispute: Dispute, loser: Witness | None) -> bool:
        if WHEELS not in (dispute.first, dispute.second) or loser not in (None, WHEELS):
            return False
        if loser is WHEELS and hearing.wheels_are_stuck():
            return False
        other = dispute.first if dispute.second is WHEELS else COMPASS
        spinning = loser is WHEELS or (self.wheels_skid and not self._is_stuck(other, dispute))
        return hearing.beyond_skid(other, spinning=spinning) < dispute.limit / 3

    def _only_drifts(self, hearing: Hearing, dispute: Dispute, loser: Witness | None) -> bool:
        """Whether they draw apart as slowly as a bias would make them."""
        if dispute.first is not GYRO or abs(hearing.drift(GYRO, dispute.second)) > _LARGEST_BIAS:
            return False
        if dispute.second is COMPASS:
            return not (
                self.bias_measured or (loser is not GYRO and self._is_stuck(COMPASS, dispute))
            )
        return not (loser is GYRO and self.bias_measured)

    def _suspect_bias(self, hearing: Hearing, dispute: Dispute) -> None:
        """Leave it to the filter and the next rest. A compass alone gives no cause for doubt."""
        record = self._record
        if dispute.second is WHEELS:
            windows = list(record.since(dispute.strike_since))
            if not self.suspected_bias:
                self._suspected_since = dispute.strike_since
            self.suspected_bias = drift = hearing.drift(GYRO, WHEELS)
            speed = sum(abs(w.travel) for w in windows) / sum(w.duration for w in windows)
            self._suspected_veer = min(abs(drift) / (speed or 1.0), _LARGEST_BIAS)
            windows[-1].bias_variance += drift**2
            record.amend(windows[-1])
        else:
            dispute.close()

    def _likely_loser(self, hearing: Hearing, dispute: Dispute) -> Witness | None:
        first, second = dispute.first, dispute.second
        for party in (second, first):
            if self._is_stuck(party, dispute):
                return party
        ratio = hearing.ratio(second, first)
        if first is GYRO and ratio and abs(ratio) < 1 / _WRONG_UNIT and second is WHEELS:
            return GYRO
        if second is not COMPASS:
            return None
        # A steady field vouches for a magnetometer that turns. An orientation has no such thing.
        turns = hearing.swing(COMPASS) > _LEAST_RATIO * hearing.swing(first)
        vouched = self.compass_stream == MAG and (turns or self._compass_agreed > _PROVEN)
        return None if vouched or (ratio and turns) else COMPASS

    def _is_stuck(self, witness: Witness, dispute: Dispute) -> bool:
        """Whether its reading has not changed since the latest disagreement began."""
        if witness not in (dispute.first, dispute.second) or witness is WHEELS:
            return False
        changed_in = self._gyro.changed_in if witness is GYRO else self._compass_changed_in
        return changed_in < min(dispute.strike_since + 1, self._record.windows[-1].number)

    def _advice(self, hearing: Hearing, loser: Witness, other: Witness) -> Note:
        """Name the parameter that mends it, where its error is of a kind that one does."""
        ratio, stream = hearing.ratio(loser, other), self._stream(loser)
        backwards = ratio is not None and abs(ratio + 1) < _NEAR
        if loser is COMPASS:
            if self._compass_changed_in < self._record.windows[-1].number - 1:
                return Note(stream, 'frozen')
            sure = backwards and hearing.swing(other) > _REVERSED_SWING
            return Note(stream, 'compass_sign' if sure else 'hard_iron')
        if loser is WHEELS:
            return Note(stream, 'wheels_outvoted')
        scale = self._settings.gyro_scale
        if self._gyro.flat_for or not ratio:
            return Note(stream, 'frozen_imu' if self._gyro.flat_for else 'gyro_outvoted')
        if abs(ratio) > _WRONG_UNIT:
            return Note(stream, 'degrees', scale * copysign(radians(1), ratio))
        if backwards:
            return Note(stream, 'gyro_sign', -scale)
        return Note(stream, 'gyro_scale', scale / ratio)

    def _stream(self, witness: Witness) -> str:
        return {GYRO: IMU, WHEELS: ODOM, COMPASS: self.compass_stream}[witness]

    def _keep_track_record(self) -> None:
        """By a window old enough for any fault in it to have been found."""
        windows = self._record.windows
        window = windows[max(-len(windows), -_EVIDENCE // 4)]
        turning = abs(window.wheel_turn) > CLEAR_TURN * window.duration
        if turning and window.whole and not window.ruling & ~Ruling.SKID:
            error = window.unbiased_turn - window.wheel_turn
            self.turned += abs(window.wheel_turn)
            self._squares = self._squares * _TRACK_RECORD + window.wheel_turn**2
            self._squared_errors = self._squared_errors * _TRACK_RECORD + error**2
