"""The interlocks: every reason to stand still that lies in the navigator's inputs."""

from pathint_ros.core.estimate import Localization
from pathint_ros.core.reasons import Reason, Why
from pathint_ros.navigation.context import ControlContext


def stale_input(context: ControlContext) -> Reason | None:
    """What it lacks in order to drive."""
    topics = context.topics
    if context.clock_stopped:
        return Why.CLOCK_STOPPED()
    if not abs(context.now - context.estimated_at) <= context.settings.sensor_timeout:
        return Why.NO_ESTIMATE(topics.estimate)
    if context.surroundings.has_scanner:
        trouble = context.surroundings.scanner_trouble(context.now)
        return None if trouble is None else Why.NO_USABLE_SCAN(topics.scan, trouble)
    if context.settings.require_scan:
        return Why.SCAN_REQUIRED(topics.scan)
    return Why.SCAN_EXPECTED(topics.scan) if context.status.has_views else None


def doubt(context: ControlContext, *, for_home: bool) -> Reason | None:
    """Why it does not know where it is, or where its goal is."""
    localization = context.estimate.localization
    if localization is Localization.LOST:
        return context.status.why_lost(context.topics.estimate)
    if localization is Localization.UNCHECKED:
        return Why.UNCHECKED()
    if localization is Localization.UNORIENTED:  # so it could not keep to driven ground
        return None if for_home and not context.settings.max_off_trail else Why.NORTH_UNKNOWN()
    return None if context.status.heading_known or for_home else Why.HEADING_UNKNOWN()
