# Which cue, and how far can a typical small robot go and still get back?
version: 1
name: How far each heading source gets
trials: 100
time_limit: 2000
success_radius: 1.0
route: {forage: 10, speed: 0.5, pause: 5}
parameters: {max_speed: 0.5}
sweep:
  parameters.heading_source: [odometry, gyro, magnetometer, fused]
  route.scale: [1, 4, 16]
