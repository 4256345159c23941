"""A window's motion as the rulings have it, with all that they leave in doubt."""

from cmath import rect
from typing import NamedTuple

from pathint_ros.estimation.window import Window
from pathint_ros.estimation.witnesses.rulings import Ruling, Witness, heading_witness
from pathint_ros.estimation.witnesses.scanner import SPIN
from pathint_ros.model.home_vector import chord_of_arc

_SPOILS_TRAVEL = Ruling.GYRO_OUT | Ruling.WHEELS_OUT  # by way of the slope, or outright
_COMMAND_ERROR = 0.5  # relative; a base may lag, stall, or be overruled


class Belief(NamedTuple):
    """The motion, the share of its turn that came from each witness, and its doubts."""

    displacement: complex  # in the frame `home`
    turn: float
    by_compass: bool = False
    gyro_time: float = 0.0
    gyro_turn: float = 0.0
    wheel_turn: float = 0.0
    wheel_travel: float = 0.0
    turn_variance: float = 0.0
    rival_turn: float = 0.0  # by how much the other story in a tie differs
    blind_time: float = 0.0  # s of driving in which no one saw the turn
    lost_travel: float = 0.0  # m that it may have gone unseen
    faulty: bool = False  # a fault has made its turn less sure


def believe(window: Window, heading_source: str) -> Belief:
    """Take the turn from the best witness that is left, and the travel likewise."""
    ruling = window.ruling
    by = heading_witness(heading_source, ruling)
    belief = _turn_by(window, by)
    if not ruling:
        return belief if by is window.heading_by else _retraced(belief, window, window.travel)
    travel, lost = window.travel, 0.0
    if window.rulings.get(SPIN):
        travel = 0j
    elif ruling & Ruling.WHEELS_OUT or (ruling & Ruling.WHEELS_TIE and _is_carried(window)):
        travel, lost = _travel_without_wheels(window)
    if by is not window.heading_by or travel != window.travel or ruling & _SPOILS_TRAVEL:
        belief = _retraced(belief, window, travel)
    rival = _rival_turn(window, by, ruling)
    # A gyro is as good a stand-in as any source.
    stood_in = by not in (Witness.GYRO, heading_witness(heading_source, Ruling.SOUND))
    return belief._replace(
        rival_turn=belief.rival_turn + rival,
        lost_travel=lost,
        faulty=bool(stood_in or rival),
    )


def _turn_by(window: Window, by: Witness | None) -> Belief:
    w, moved = window, window.displacement
    if by is Witness.COMPASS and w.by_compass:
        return Belief(moved, w.turn, by_compass=True)
    if by is None:
        return Belief(moved, 0.0, blind_time=w.duration * bool(w.possible_speed))
    # The wheels give the turn for as long as the gyro does not.
    if by is Witness.WHEELS:
        gyro_time, gyro_turn, turn, travel = 0.0, 0.0, w.wheel_turn, w.travel.real
    else:
        gyro_time, gyro_turn = w.gyro_time, w.unbiased_turn
        turn, travel = w.filled_turn, w.filled_travel
    missed = max(w.duration - gyro_time, 0.0)
    return Belief(
        moved,
        w.turn if by is w.heading_by else gyro_turn + turn,
        gyro_time=gyro_time,
        gyro_turn=gyro_turn,
        wheel_turn=turn,
        wheel_travel=travel,
        turn_variance=w.turn_variance * missed / w.duration,
        rival_turn=-2 * (w.wheel_error or 0.0) * turn,
        blind_time=missed if w.wheel_error is None and travel else 0.0,
    )


def _retraced(belief: Belief, window: Window, travel: complex) -> Belief:
    """With the displacement worked out anew, on level ground."""
    chord = travel * chord_of_arc(belief.turn) + window.jump
    return belief._replace(displacement=chord * rect(1.0, window.heading))


def _is_carried(window: Window) -> bool:
    """If the gyro is right that it turns, wheels that stand still know nothing of its travel."""
    return window.still and abs(window.unbiased_turn) > 0.05


def _travel_without_wheels(window: Window) -> tuple[complex, float]:
    """The best guess at the travel, and how far that may be off."""
    if window.commanded is not None and window.possible_speed:
        return window.commanded, _COMMAND_ERROR * abs(window.commanded)
    reach = window.possible_speed * window.duration
    return (window.travel, reach) if reach else (0j, 0.0)


def _rival_turn(window: Window, by: Witness | None, ruling: Ruling) -> float:
    rival, between = 0.0, window.wheel_turn - window.unbiased_turn
    if by is Witness.GYRO and ruling & Ruling.WHEELS_TIE and window.whole:
        rival = between
    elif by is Witness.WHEELS and ruling & Ruling.WHEELS_TIE and window.whole:
        rival = -between
    elif ruling & Ruling.COMPASS_TIE and window.compass_turn is not None:
        own = window.unbiased_turn if by is Witness.GYRO else window.wheel_turn
        rival = window.compass_turn - own
    return rival
