"""Matching a scan against the local map.

Where much of the scan lies on the map, ICP is enough. Where little does, as on coming through a
door, a wider search counts the surfaces that fit.
"""

from enum import Enum, auto

from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.place_index import are_near
from pathint_ros.memory.keyframes.verification import (
    EXPECTED,
    RECOGNISED,
    Neighbourhood,
    Observation,
)
from pathint_ros.scans.matching.icp import KERNEL, Match, align
from pathint_ros.scans.matching.point_cloud import PointCloud
from pathint_ros.scans.matching.search import DISTINCT, FULL_OVERLAP, GOOD_OVERLAP, PosePrior, find
from pathint_ros.scans.sweep import MIN_SCENE

_LEAST_OVERLAP = 0.25  # of a scan with the local map
_WIDE_TURN = 0.6  # rad more; stamps that bunch can put a scan on the wrong side of a whole turn
_PEAKS = 3
_UNCOUNTED = 0.3  # rad that it may have turned while its wheels did not
_CLEAN = 0.25  # surfaces that conflict, for each that fits
_LEAD_AS_EXPECTED = 1.0  # surfaces, for a pose that the wheels speak for too


class Scene(Enum):
    """What has become of it since the last scan."""

    SAME = auto()  # but for people
    CHANGING = auto()  # a little, as it would in a slow carry
    CHANGED = auto()  # by much, as when a door opens, or some walls happen to fit after a carry
    BROKEN = auto()  # by too much for anything but the robot to have moved

    @property
    def is_in_doubt(self) -> bool:
        return self in (Scene.CHANGED, Scene.BROKEN)


def match_locally(seen: Observation, near: Neighbourhood, prior: PosePrior) -> Match | None:
    """The scan must show a scene."""
    least = max(MIN_SCENE, _LEAST_OVERLAP * len(seen.cloud.points))
    match = find(seen.cloud, near.map, prior, least)
    if match and (match.overlap > GOOD_OVERLAP or not near.weigh(seen, match.pose).contradicts):
        return match

    expected = near.refine(seen, prior.pose)
    radius, turn = prior.extent()
    candidates = [expected, *near.search(seen, prior.pose, radius, turn + _WIDE_TURN, _PEAKS)]
    best = max(candidates, key=lambda each: each.evidence.support)
    others = [c for c in candidates if not are_near(c.pose, best.pose, DISTINCT, DISTINCT / 2)]
    # People that the keyframes saw count against it, but as much against the others.
    fits_whole = best.match.is_full and best.match.overlap > FULL_OVERLAP
    chance = min(expected.evidence.support, 0.0) if fits_whole else 0.0
    lead = best.evidence.support - max([chance, *(each.evidence.support for each in others)])
    is_expected = best.evidence.support > EXPECTED and best is expected
    if lead > (_LEAD_AS_EXPECTED if is_expected else EXPECTED) and len(best.match.directions):
        # A scan that fits so poorly may be distorted, so it overrules the wheels only by far.
        return best.match._replace(variances=best.match.variances + KERNEL**2)
    return None


def is_convincing(
    match: Match, seen: Observation, near: Neighbourhood, expected: Pose, turned: float
) -> bool:
    """Whether it explains a broken scene, as a slip or a miscount of what the wheels `turned`."""
    is_in_reach = abs(expected.offset_to(match.pose)[2]) < _UNCOUNTED + abs(turned)
    if not (match.is_full and is_in_reach):
        return False
    evidence = near.weigh(seen, match.pose)
    is_enough = match.overlap > GOOD_OVERLAP or evidence.matched > RECOGNISED
    return is_enough and evidence.conflicting < _CLEAN * evidence.matched


def match_standing(scan: PointCloud, near: Neighbourhood, match: Match, last: Pose) -> Match:
    """For a match that has lost a direction since the `last` one: try that the robot has stood.

    Wheels that spin put the guess too far ahead. ICP then gives up the surfaces ahead and behind,
    and what is left fits as well as a bare corridor does.
    """
    standing = align(scan, near.map, match.pose._replace(x=last.x, y=last.y))
    return standing if standing.is_full and standing.inliers > match.inliers else match
