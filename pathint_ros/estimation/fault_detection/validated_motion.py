"""Sensor validation: a window's motion by the sensors that are healthy, with what is left in doubt.

This is the filter's input. If a fault could not be isolated, the preferred sensor is still used,
and the other one's turn is passed on as an alternative for the covariance to cover.
"""

from cmath import rect
from typing import NamedTuple

from pathint_ros.estimation.fault_detection.seen_motion import SPIN
from pathint_ros.estimation.fault_detection.verdicts import TurnSensor, Verdict, heading_sensor
from pathint_ros.estimation.window import Window
from pathint_ros.model.home_vector import chord_of_arc

_COMMAND_ERROR = 0.5  # relative; a base may lag, stall, or be overruled


class ValidatedMotion(NamedTuple):
    """The motion, the share of its turn that came from each sensor, and its doubts."""

    displacement: complex  # in the frame `home`
    turn: float
    by_compass: bool = False
    gyro_time: float = 0.0
    gyro_turn: float = 0.0
    wheel_turn: float = 0.0
    wheel_travel: float = 0.0
    turn_variance: float = 0.0
    alternative_turn: float = 0.0  # by how much the other sensor differs, in an ambiguous fault
    blind_time: float = 0.0  # s of driving in which no one saw the turn
    lost_travel: float = 0.0  # m that it may have gone unseen
    faulty: bool = False  # a fault has made its turn less sure


def validate_motion(window: Window, heading_source: str) -> ValidatedMotion:
    """Take the turn from the best sensor that is left, and the travel likewise."""
    verdict = window.verdict
    by = heading_sensor(heading_source, verdict)
    validated = _turn_by(window, by)
    if not verdict and by is window.opening.heading_by:
        return validated
    travel = window.wheels.travel
    lost = 0.0
    if window.findings.verdicts.get(SPIN):
        travel = 0j
    elif verdict & Verdict.WHEELS_FAILED or (
        verdict & Verdict.WHEELS_AMBIGUOUS and _is_carried(window)
    ):
        travel, lost = _travel_without_wheels(window)
    slope_is_wrong = verdict & (Verdict.GYRO_FAILED | Verdict.WHEELS_FAILED)
    if by is not window.opening.heading_by or travel != window.wheels.travel or slope_is_wrong:
        validated = _retraced(validated, window, travel)
    alternative = _alternative_turn(window, by, verdict)
    # A gyro is as good a stand-in as any source.
    stood_in = by not in (TurnSensor.GYRO, heading_sensor(heading_source, Verdict.HEALTHY))
    return validated._replace(
        alternative_turn=validated.alternative_turn + alternative,
        lost_travel=lost,
        faulty=bool(stood_in or alternative),
    )


def _turn_by(window: Window, by: TurnSensor | None) -> ValidatedMotion:
    w = window
    moved = window.applied.displacement
    if by is TurnSensor.COMPASS and w.by_compass:
        return ValidatedMotion(moved, w.applied.turn, by_compass=True)
    if by is None:
        return ValidatedMotion(
            moved, 0.0, blind_time=w.duration if w.findings.possible_speed else 0.0
        )
    # The wheels give the turn for as long as the gyro does not.
    if by is TurnSensor.WHEELS:
        gyro_time = 0.0
        gyro_turn = 0.0
        turn = w.wheels.turn
        travel = w.wheels.travel.real
    else:
        gyro_time = w.gyro.time
        gyro_turn = w.unbiased_turn
        turn = w.gyro.filled_turn
        travel = w.gyro.filled_travel
    missed = max(w.duration - gyro_time, 0.0)
    return ValidatedMotion(
        moved,
        w.applied.turn if by is w.opening.heading_by else gyro_turn + turn,
        gyro_time=gyro_time,
        gyro_turn=gyro_turn,
        wheel_turn=turn,
        wheel_travel=travel,
        turn_variance=w.gap.turn_variance * missed / w.duration,
        alternative_turn=-2 * (w.findings.wheel_error or 0.0) * turn,
        blind_time=missed if w.findings.wheel_error is None and travel else 0.0,
    )


def _retraced(validated: ValidatedMotion, window: Window, travel: complex) -> ValidatedMotion:
    """With the displacement worked out anew, on level ground."""
    chord = travel * chord_of_arc(validated.turn) + window.wheels.jump
    return validated._replace(displacement=chord * rect(1.0, window.opening.heading))


def _is_carried(window: Window) -> bool:
    """If the gyro is right that it turns, wheels that stand still know nothing of its travel."""
    return window.still and abs(window.unbiased_turn) > 0.05


def _travel_without_wheels(window: Window) -> tuple[complex, float]:
    """The best guess at the travel, and how far that may be off."""
    if (commanded := window.wheels.commanded) and window.findings.possible_speed:
        overruled = 0.0 if window.still else abs(window.wheels.travel - commanded)
        return commanded, max(_COMMAND_ERROR * abs(commanded), overruled)
    reach = window.findings.possible_speed * window.duration
    return (window.wheels.travel, reach) if reach else (0j, 0.0)


def _alternative_turn(window: Window, by: TurnSensor | None, verdict: Verdict) -> float:
    own = window.unbiased_turn if by is TurnSensor.GYRO else window.wheels.turn
    if verdict & Verdict.WHEELS_AMBIGUOUS and window.whole:
        if by is TurnSensor.GYRO:
            return window.wheels.turn - own
        if by is TurnSensor.WHEELS:
            return window.unbiased_turn - own
    if verdict & Verdict.COMPASS_AMBIGUOUS and window.compass.turn is not None:
        return window.compass.turn - own
    return 0.0
