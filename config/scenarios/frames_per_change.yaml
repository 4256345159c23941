# The study that the paper leaves open: perfect sensors, and noise in the home vector's own update.
version: 1
name: The four frames with noise per change
trials: 100
rate: 10
time_limit: 2000
success_radius: 1.0
route: {forage: 10, speed: 0.5}
sensors: {noise: 0}
update_noise: {per_change: 0.01}
parameters: {heading_source: orientation, max_speed: 0.5}
sweep:
  parameters.frame: [gc, gp, ec, ep]
  route.scale: [1, 4, 16]
