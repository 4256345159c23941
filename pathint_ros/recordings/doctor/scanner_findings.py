"""What `pathint doctor` says of the scanner. It is `ok` only once it has been seen to work."""

from collections.abc import Iterator

from pathint_ros.recordings.doctor.finding import NOTE, OK, PROBLEM, WARNING, Finding
from pathint_ros.recordings.doctor.scanner_check import ScannerCheck
from pathint_ros.recordings.doctor.survey import Survey
from pathint_ros.recordings.obvious import absolute
from pathint_ros.scans.report import LEARNED, REJECTED, remarks
from pathint_ros.sensors.decoding.messages import LASER
from pathint_ros.sensors.health import SCAN


def scanner_findings(survey: Survey, check: ScannerCheck) -> Iterator[Finding]:
    """Whether the nodes will hear it, and what its scans have shown. `check` has finished."""
    topics = [absolute(topic) for topic in survey.topics.of_type((LASER,))]
    if topics and survey.namespace + SCAN not in topics:
        topics = [absolute(check.topic)] if check.topic else topics
        remedy = ' or '.join(f'scan_topic:={topic}' for topic in topics)
        text = f'No scan is called {SCAN}: launch with {remedy}, or it drives blind.'
        yield Finding(NOTE, 'topics', text)
    if check.topic is None:
        if len(topics) > 1 and not check.named:
            text = f'There is more than one scan ({", ".join(topics)}), so none was checked:'
            yield Finding(NOTE, 'scanner', f'{text} choose with --scan TOPIC.')
        return
    if not check.scans:
        may_sleep = survey.base and survey.base.has_dock
        remedy = (
            'take the robot off its dock, or ' * bool(may_sleep) + 'check its driver and network'
        )
        yield Finding(WARNING, 'rates', f'{check.topic} is silent: {remedy}.')
        return

    said = remarks(check.front_end, check.topic)
    faults = list(_faults(check))
    yield from faults
    is_sound = not faults and not any(remark.is_warning for remark in said)
    for remark in said:
        if remark.is_warning:
            yield Finding(PROBLEM if remark.kind == REJECTED else WARNING, remark.kind, remark.text)
        elif remark.kind == LEARNED:
            yield Finding(OK if is_sound and _is_used(check) else NOTE, 'scanner', remark.text)
        else:
            advice = 'To have it checked, drive a metre and turn on the spot, near walls.'
            yield Finding(NOTE, 'scanner', f'{remark.text} {advice}')


def _faults(check: ScannerCheck) -> Iterator[Finding]:
    topic = check.topic or SCAN
    if frozen := check.localizer.estimator.health.sentences({SCAN: topic}).get(
        (SCAN, 'frozen_scan')
    ):
        yield Finding(WARNING, 'frozen_scan', frozen)
    for scanner in check.front_end.scanners.values():
        if scanner.fault:
            yield Finding(PROBLEM, 'scanner', f'{topic}: {scanner.fault.value}.')


def _is_used(check: ScannerCheck) -> bool:
    """For views. With `use_views` false it serves only for obstacles."""
    return check.localizer.views.match is not None or not check.memory.use_views
