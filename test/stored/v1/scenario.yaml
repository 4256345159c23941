version: 1
name: Every section of format 1
trials: 3
seed: 7
params_file: calibration.yaml
rate: 10
trips: 2
time_limit: 120
success_radius: 0.4
searcher: navigator
route: {legs: [[0, 2], [1.2, 1.5]], scale: 1.5, speed: 0.4, pause: 4}
robot: {lag: 0.2, max_speed: 1, body_radius: 0.12}
sensors: {noise: 0.5, gyro_bias: 0.02, hard_iron: [3, -2], slip_rate: 0.01}
world:
  scanner: true
  scanner_yaw: 0.5
  walls: [[-2, -2, 6, -2], [6, -2, 6, 5]]
  hill: [20, 0, 5, 0.1]
  home_offset_sigma: 0.05
detector: {radius: 0.2, miss_rate: 0.1}
update_noise: {per_second: 0.0001}
parameters: {frame: ep, search: true, trail_points: 100, scan_mounting: [0, 0, 0.5]}
sweep:
  parameters.controller: [mittelstaedt, pendulum]
  sensors.speed_scale: [1, 1.01]
