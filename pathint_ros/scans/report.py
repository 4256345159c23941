"""What is known of the scanners, in words. The log, diagnostics and every command use these."""

from collections.abc import Iterator
from math import degrees
from typing import NamedTuple

from pathint_ros.scans.faults import ScanFault
from pathint_ros.scans.front_end import ScanFrontEnd
from pathint_ros.scans.mounting import ScanMounting
from pathint_ros.scans.scanner import Scanner

LEARNED = 'scanner_learned'
UNCHECKED = 'scanner_unchecked'
REJECTED = 'scanner_rejected'
UNUSED = 'scanner_unused'
UNKNOWN = 'no_scan_mounting'
CONTRADICTED = 'scan_mounting_contradicted'


class Remark(NamedTuple):
    """One sentence about the scanner with this frame."""

    frame: str
    kind: str
    text: str

    @property
    def is_warning(self) -> bool:
        return self.kind not in (LEARNED, UNCHECKED)


def remarks(front_end: ScanFrontEnd, topic: str) -> list[Remark]:
    """On every scanner that has been heard."""
    several = len(front_end.scanners) > 1
    in_use = front_end.in_use
    return [
        Remark(frame, kind, f'{topic}{f" (frame {frame!r})" if several else ""}: {text}.')
        for frame, scanner in front_end.scanners.items()
        for kind, text in _on(scanner, in_use=scanner in in_use)
    ]


def _on(scanner: Scanner, *, in_use: bool) -> Iterator[tuple[str, str]]:
    learned = scanner.calibration
    stated = scanner.stated
    if learned.rejected:
        yield REJECTED, f'it is not used, because {ScanFault.MISPLACED.value}'
        return
    if not in_use:
        yield UNUSED, "it is not used until its mounting is known: put this scanner's frame in TF"
        return
    if stated and learned.contradicts(stated):
        yield (
            CONTRADICTED,
            'it is not mounted as TF or scan_mounting says, so what motion shows is used instead: '
            'correct the stated mounting',
        )
    elif not scanner.has_mounting:
        yield (
            UNKNOWN,
            "its frame is not the base's, and neither TF nor scan_mounting says where it is: set "
            'scan_mounting, or drive a metre and make a turn so that it is learned',
        )
    complete = learned.has_mounting and None not in (learned.delay, learned.sweep)
    yield LEARNED if complete else UNCHECKED, _facts(scanner)


def _facts(scanner: Scanner) -> str:
    learned = scanner.calibration
    facts = []
    unknown = []
    if learned.delay is None:
        unknown.append('its delay')
    elif abs(learned.delay) < 0.005:
        facts.append('its stamps are on time')
    else:
        side = 'late' if learned.delay > 0 else 'early'
        facts.append(f'its stamps are {abs(learned.delay):.2f} s {side}')
    if learned.sweep is None:
        unknown.append('its sweep')
    elif learned.sweep:
        order = 'first beam to its last' if learned.sweep > 0 else 'last beam to its first'
        facts.append(f'it sweeps from its {order} in {abs(learned.sweep):.2f} s')
    else:
        facts.append('its sweep takes no time to speak of')
    if learned.has_mounting:
        facts.append(_in_words(scanner.mounting))
    else:
        unknown.append('its mounting')
    if unknown:
        facts.append(f'motion has not yet shown {" or ".join(unknown)}')
    return '; '.join(facts)


def _in_words(mounting: ScanMounting) -> str:
    numbers = ', '.join(f'{number:.2f}' for number in mounting.to_numbers())
    facing = f'it faces {round(degrees(mounting.yaw))} degrees from forward'
    return (
        f'{facing} and is {"" if mounting.mirrored else "not "}mirrored (scan_mounting [{numbers}])'
    )
