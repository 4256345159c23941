"""Where each error stands in the filter's state."""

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
