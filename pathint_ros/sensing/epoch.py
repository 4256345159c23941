"""What happened in half a second: the unit of work of everything slower than the odometry."""

from dataclasses import dataclass

EPOCH = 0.499  # s; just under a half, so that rounding never adds a step


@dataclass(slots=True)
class Epoch:
    """Sums over the steps of one epoch."""

    heading: float  # at its start
    duration: float = 0.0
    displacement: complex = 0j  # in the frame `home`
    travel: float = 0.0  # signed
    length: float = 0.0
    squared_lengths: float = 0.0
    turn: float = 0.0  # as applied
    wheel_turn: float = 0.0
    gyro_turn: float = 0.0  # before the learned bias is taken off
    gyro_time: float = 0.0
    compass_time: float = 0.0  # for which a compass set the heading
    position_doubt: float = 0.0
    turn_doubt: float = 0.0
    broken: bool = False  # a stream had a gap

    @property
    def whole(self) -> bool:
        """Wheels and gyro both spoke for all of it."""
        return not self.broken and self.duration >= EPOCH and self.gyro_time > 0.99 * self.duration
