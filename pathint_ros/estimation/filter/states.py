"""Where each error stands in the filter's state."""

from typing import NamedTuple

# What each filter would add to the home vector and to the sensors' calibration.
X, Y, HEADING, BIAS, GYRO_SCALE, WHEEL_SCALE, VEER, SPEED_SCALE = range(8)
POSITION = slice(X, HEADING)
POSE = slice(X, BIAS)
SCALES = slice(GYRO_SCALE, SPEED_SCALE + 1)
CORRECTED = slice(X, SPEED_SCALE + 1)
ALTERNATIVE = 8  # how far the truth lies toward the other sensor, in an ambiguous fault
MOTION_ERRORS = slice(BIAS, ALTERNATIVE + 1)
# The compass: its zero, and the errors on top of that.
NORTH, JUMP, WANDER, BEND, BEND_RATE = range(9, 14)
FIELD = slice(WANDER, BEND_RATE + 1)  # those that change as the robot goes
DEVIATION = slice(14, 18)  # the sine and cosine of the heading, and of twice the heading
COMPASS = slice(NORTH, DEVIATION.stop)
# The error in the pose of the anchor: the keyframe that the robot is tracked against.
ANCHOR = slice(18, 21)
SIZE = 21

# A block is added for each outside frame, when its first fix comes.
BLOCK_SIZE = 8
BLOCK_CORRECTED = 6  # its first states, which are applied to the frame's `Tie`


class Block(NamedTuple):
    """The errors of an outside frame and of its sensor."""

    start: int

    @property
    def frame(self) -> slice:
        """Of where the frame lies: x and y at its pivot, and its direction."""
        return slice(self.start, self.start + 3)

    @property
    def antenna(self) -> slice:
        """Of where the sensor is on the body."""
        return slice(self.start + 3, self.start + 5)

    @property
    def delay(self) -> slice:
        """Of its stamps."""
        return slice(self.start + 5, self.start + BLOCK_CORRECTED)

    @property
    def corrected(self) -> slice:
        return slice(self.start, self.start + BLOCK_CORRECTED)

    @property
    def wander(self) -> slice:
        """The part of a fix's error, in x and y, that the next fix shares."""
        return slice(self.start + BLOCK_CORRECTED, self.start + BLOCK_SIZE)
