"""What happened in half a second: the unit of work of everything slower than the odometry."""

from cmath import rect
from dataclasses import dataclass

from pathint_ros.sensors.odometry import Step

WINDOW = 0.499  # s; just under a half, so that rounding never adds a step


@dataclass(slots=True)
class Window:
    """Sums over the steps of one window."""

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
    position_variance: float = 0.0
    turn_variance: float = 0.0
    broken: bool = False  # a stream had a gap

    def add_step(self, step: Step, travel: complex, turn: float, heading: float) -> None:
        """Count a step that was applied as `travel` and `turn`, starting from `heading`."""
        length = abs(travel)
        self.duration += step.duration
        self.displacement += travel * rect(1.0, heading + turn / 2)
        self.travel += travel.real
        self.length += length
        self.squared_lengths += length * length
        self.turn += turn
        self.wheel_turn += step.turn
        if step.gap:
            self.position_variance += step.position_variance
            self.broken = True

    @property
    def whole(self) -> bool:
        """Wheels and gyro both spoke for all of it."""
        return not self.broken and self.duration >= WINDOW and self.gyro_time > 0.99 * self.duration
