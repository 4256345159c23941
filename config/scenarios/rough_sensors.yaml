# A gyro that was never zeroed, no pause to learn it in, and a compass near motors and steel.
version: 1
name: Heading sources with cheap sensors
trials: 100
success_radius: 1.0
route: {forage: 40, speed: 0.5}
sensors:
  hard_iron: [3, -2]
  motor_field: 9
  disturbance_rate: 0.02
  slip_rate: 0.02
  dropout_rate: 0.002
parameters: {max_speed: 0.5}
sweep:
  parameters.heading_source: [gyro, magnetometer, fused]
  sensors.gyro_bias: [0, 0.003, 0.03]
