"""Why a scan cannot be used, in the words that the user is given."""

from enum import Enum


class ScanFault(Enum):
    """Each value follows "no usable scan"."""

    NO_BEAMS = 'its scans have no beams'
    FROZEN = 'it sends the same scan over and over: restart its driver'
    MISPLACED = (
        'it does not see the motion that the robot makes, whatever its mounting or delay: check '
        "that it is level, fixed and this robot's own, and then drive a metre by teleop"
    )
    COVERED = 'it sees only the robot itself: uncover it, or lower robot_radius'
    VANISHED = (
        'all that it saw has vanished at once: check the scanner, or step into its view if that '
        'is really empty'
    )
    CHANGED = 'it has stopped sending what it did for open space: check the scanner'
