"""Matching a scan against the local map, with a verdict on one that does not fit.

Where much of the scan lies on the map, ICP is enough. Where little does, as on coming through a
door, a wider search counts the surfaces that fit.
"""

from typing import NamedTuple

from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.place_index import are_near
from pathint_ros.memory.keyframes.verification import EXPECTED, Neighbourhood, Observation
from pathint_ros.scans.matching.icp import KERNEL, Match, align
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.search import DISTINCT, GOOD_OVERLAP, PosePrior, find
from pathint_ros.scans.sweep import MIN_SCENE

_LEAST_OVERLAP = 0.25  # of a scan with the local map
_WIDE_TURN = 0.6  # rad more; stamps that bunch can put a scan on the wrong side of a whole turn
_PEAKS = 3
_LEAD_AS_EXPECTED = 1.0  # surfaces, for a pose that the wheels speak for too


class SceneChange(NamedTuple):
    """From one scan to the next, in cells of both."""

    kept: int = 0
    changed: int = 0  # by more than people explain

    @property
    def is_large(self) -> bool:
        """As when a door opens, or the robot is put down where some walls happen to fit."""
        return 2 * self.changed > self.kept

    @property
    def is_break(self) -> bool:
        """Next to nothing is as it was."""
        return self.changed > 2 * self.kept


class Result(NamedTuple):
    """There is no match if the scan `conflicts` with the map."""

    match: Match | None
    conflicts: bool = False


def match_locally(seen: Observation, near: Neighbourhood, prior: PosePrior) -> Result:
    """The scan must show a scene."""
    least = max(MIN_SCENE, _LEAST_OVERLAP * len(seen.cloud.points))
    match = find(seen.cloud, near.map, prior, least)
    if match and (match.overlap > GOOD_OVERLAP or not near.weigh(seen, match.pose).contradicts):
        return Result(match)

    expected = near.refine(seen, prior.pose)
    radius, turn = prior.extent()
    candidates = [expected, *near.search(seen, prior.pose, radius, turn + _WIDE_TURN, _PEAKS)]
    best = max(candidates, key=lambda each: each.evidence.support)
    others = [c for c in candidates if not are_near(c.pose, best.pose, DISTINCT, DISTINCT / 2)]
    lead = best.evidence.support - max([0.0, *(each.evidence.support for each in others)])
    is_expected = best.evidence.support > EXPECTED and best is expected
    if lead > (_LEAD_AS_EXPECTED if is_expected else EXPECTED) and len(best.match.directions):
        # A scan that fits so poorly may be distorted, so it overrules the wheels only by far.
        return Result(best.match._replace(variances=best.match.variances + KERNEL**2))
    fits_nowhere = best.evidence.support < EXPECTED
    return Result(None, fits_nowhere and expected.evidence.contradicts)


def match_standing(scan: PointCloud, near: Neighbourhood, match: Match, last: Pose) -> Match:
    """For a match that has lost a direction since the `last` one: try that the robot has stood.

    Wheels that spin put the guess too far ahead. ICP then gives up the surfaces ahead and behind,
    and what is left fits as well as a bare corridor does.
    """
    standing = align(scan, near.map, match.pose._replace(x=last.x, y=last.y))
    return standing if standing.is_full and standing.inliers > match.inliers else match
