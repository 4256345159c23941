"""Proving an arrival: matching the scan against the keyframe of home, or of a place, alone.

Tracking follows the nearest keyframes, which may share an error such as an unseen slip. The spot's
own keyframe cannot, since it is what defines the spot. So a robot that has come to rest there
searches that one keyframe, more widely than tracking ever does.
"""

from pathint_ros.core.pose import Pose
from pathint_ros.memory.keyframes.tree import Keyframe, KeyframeTree
from pathint_ros.memory.keyframes.verification import Candidate, Neighbourhood, Observation
from pathint_ros.scans.matching.search import DISTINCT, GOOD_OVERLAP

NEAR_A_SPOT = 1.0  # m by the estimate, within which the robot looks for that spot's keyframe
_SEARCH = 1.0, 0.3  # m and rad, which is more than wheels slip
_PEAKS = 4
_LEAD = 1.0  # surfaces by which a pose must beat one that is nearer to the estimate


def own_keyframe(tree: KeyframeTree, spot: complex) -> Keyframe | None:
    """The nearest to a place. Home's is the first that was taken while the robot knew it was there.

    One that was taken by dead reckoning would only confirm the error that it was taken with.
    """
    if spot:
        return tree.nearest(spot, NEAR_A_SPOT)
    near = tree.near(spot, NEAR_A_SPOT)
    return next((each for each in near if each.is_sure), None)


def match_at_spot(keyframe: Keyframe, seen: Observation, believed: Pose) -> Candidate | None:
    """The robot's pose by that keyframe alone; None if it does not fit, or fits in two ways."""
    own = Neighbourhood([keyframe])
    candidates = [own.refine(seen, believed), *own.search(seen, believed, *_SEARCH, _PEAKS)]
    candidates = [each for each in candidates if each.match.overlap > GOOD_OVERLAP]
    if not candidates:
        return None
    best = max(candidates, key=lambda each: each.score)
    alike = [each for each in candidates if each.score > best.score - _LEAD]
    nearest = min(alike, key=lambda each: abs(each.pose.position - believed.position))
    # A match says nothing along a direction that it leaves open, so it is no rival along that.
    for other in alike:
        if abs(other.match.offset_from(best.pose)).max(initial=0.0) > DISTINCT:
            is_expected = abs(nearest.pose.position - believed.position) < DISTINCT
            return nearest if is_expected else None
    return best if best.score > 0 else None
