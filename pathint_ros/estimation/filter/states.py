"""Where each error stands in the filter's state."""

# What each filter would add to the home vector and to the gyro's bias.
X, Y, HEADING, BIAS = range(4)
POSITION, POSE, CORRECTED = slice(X, HEADING), slice(X, BIAS), slice(X, BIAS + 1)
# Errors of the turn: the gyro's and the wheels' relative, the wheels' veer in rad/m, and how far
# the truth lies toward the rival story in a tie.
GYRO_SCALE, WHEEL_SCALE, VEER, RIVAL = range(4, 8)
TURN_ERRORS = slice(BIAS, RIVAL + 1)
SPEED_SCALE = 8
# The compass: its zero, and the errors on top of that.
NORTH, JUMP, WANDER, BEND, BEND_RATE = range(9, 14)
FIELD = slice(WANDER, BEND_RATE + 1)  # those that change as the robot goes
DEVIATION = slice(14, 18)  # the sine and cosine of the heading, and of twice the heading
COMPASS = slice(NORTH, DEVIATION.stop)
SIZE = 18
