# Written by `pathint calibrate`.
/**/pathint_integrator:
  ros__parameters:
    calibration_version: 1
    mag_hard_iron: [3.0e-06, -2.0e-06, 0.0]
    mag_soft_iron: [0.98024509, -0.010002501, 0.0, -0.010002501, 1.0202551, 0.0, 0.0, 0.0, 1.0]
    gyro_bias: [0.0, 0.0, 0.02]
    gyro_scale: 1.0
    compass_reversed: false
