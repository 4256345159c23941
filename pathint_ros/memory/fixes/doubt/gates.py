"""Whether one fix lies where the estimate expects it, with a heading and without."""

from math import hypot, inf, sqrt

from pathint_ros.memory.fixes.intake import Intake
from pathint_ros.memory.fixes.link import Link
from pathint_ros.model.numerics import GATE_SIGMAS

_GATE = 4.5  # standard deviations in the plane, which one sound fix in 25,000 is past
_RETURN_GATE = 2.5  # likewise one in 20; a dispute ends only well inside the gate
_DRIFT = 0.1  # of the way, with sensors of which nothing has been learned


def agrees(link: Link, fix: complex, intake: Intake, *, is_disputed: bool) -> bool:
    """A source's error also changes in steps, which is no fault while it stays as small.

    The filter is told of such a step.
    """
    noise = intake.noise
    if link.surprise(link.fix(fix, noise.white)) < (_RETURN_GATE if is_disputed else _GATE):
        return True
    afresh = link.fix(fix, noise.white + noise.sigma**2)
    if link.surprise(afresh, with_wander=False) > _RETURN_GATE:
        return False
    intake.step_wander(link, inf)
    return True


def is_as_far_out(link: Link, fix: complex, intake: Intake, *, is_only_turned: bool) -> bool:
    """From the one point that does not depend on north, or on the heading."""
    centre = 0j if link.tie.has_north else link.tie.pivot
    own = link.pose.position - centre
    apart = abs(abs(own + link.offset_to(fix)) - abs(own))
    sigma = hypot(sqrt(intake.noise.between(inf)), intake.antenna_sigma, _DRIFT * abs(own))
    is_vague = link.tie.has_north and not is_only_turned
    return apart < GATE_SIGMAS * hypot(sigma, link.sigmas.from_home * is_vague)
