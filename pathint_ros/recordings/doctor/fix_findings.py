"""What `pathint doctor` says of a GPS, a localiser and a tag."""

from collections.abc import Iterator

from pathint_ros.core.fix import Datum
from pathint_ros.recordings.doctor.finding import NOTE, OK, PROBLEM, WARNING, Finding
from pathint_ros.recordings.doctor.fix_check import FixCheck
from pathint_ros.recordings.doctor.survey import Survey
from pathint_ros.recordings.topics import FIX_FLAGS, LAUNCH_ARGUMENTS
from pathint_ros.sensors.health import DOCK_POSE, GPS, POSE_FIX

_DATUMS = {GPS: Datum.GLOBE, POSE_FIX: Datum.MAP, DOCK_POSE: Datum.DOCK}
_CHECKS = {GPS: 'gps', POSE_FIX: 'localiser', DOCK_POSE: 'tag'}
_SILENT = {
    GPS: 'check its driver',
    POSE_FIX: 'a localiser may speak only as the robot moves, so drive it by teleop',
    DOCK_POSE: 'put the robot where it sees its dock',
}


def fix_findings(survey: Survey, check: FixCheck) -> Iterator[Finding]:
    """Only a GPS that is asked for and is not there is a problem: the robot gets by without."""
    for stream, name in _CHECKS.items():
        topic = check.topics.get(stream)
        several = survey.topics.candidates(stream)
        is_needed = stream == GPS and check.settings.use_gps
        if topic is None and len(several) > 1:
            remedy = f'choose with {FIX_FLAGS[stream]} TOPIC'
            yield Finding(NOTE, name, f'{" and ".join(several)} could each be {stream}: {remedy}.')
        elif topic is None and is_needed:
            text = (
                'use_gps is set, and there is no NavSatFix topic: start the receiver, or unset it.'
            )
            yield Finding(PROBLEM, name, text)
        elif topic and not check.counts[stream]:
            level = WARNING if is_needed else NOTE
            yield Finding(level, name, f'{topic} is silent: {_SILENT[stream]}.')
        elif topic:
            yield from _judge(stream, topic, check)
        if topic and (steps := _steps_to_use(stream, topic, survey, check)):
            yield Finding(NOTE, name, f'To use {topic}, launch with {" and ".join(steps)}.')


def _judge(stream: str, topic: str, check: FixCheck) -> Iterator[Finding]:
    name = _CHECKS[stream]
    localizer = check.localizer
    faults = localizer.estimator.health.sentences(check.topics)
    yield from (Finding(WARNING, kind, text) for (of, kind), text in faults.items() if of == stream)
    tie = localizer.estimator.corrector.ties.get(_DATUMS[stream])
    tracker = localizer.fixes.trackers.get(_DATUMS[stream])
    if tie is None:
        return
    if tracker is None:
        place = f'x {tie.transform.x:.2f} m, y {tie.transform.y:.2f} m'
        yield Finding(OK, name, f'{topic} puts the dock at {place} from where the robot began.')
    elif not tie.has_north:
        text = 'was not held against the wheels: drive 10 m by teleop while this listens.'
        yield Finding(NOTE, name, f'{topic} {text}')
    elif not tracker.dispute:
        text = (
            f'{topic} agrees with the wheels, and is taken as good to {tracker.noise.sigma:.2g} m'
        )
        is_stated = check.states_error or stream != GPS
        yield Finding(OK, name, f'{text}.' if is_stated else f'{text}; it states no covariance.')


def _steps_to_use(stream: str, topic: str, survey: Survey, check: FixCheck) -> list[str]:
    steps = ['use_gps:=true'] if stream == GPS and not check.settings.use_gps else []
    if not survey.is_called(stream, topic):
        steps.append(f'{LAUNCH_ARGUMENTS[stream]}:={topic}')
    return steps
