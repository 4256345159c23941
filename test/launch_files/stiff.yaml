# More than the max_speed that a test gives as an argument.
pathint_homing:
  ros__parameters: {min_speed: 0.2}
