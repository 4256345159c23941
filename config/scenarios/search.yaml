# Home is not where the estimate says, and the detector misses half its passes.
version: 1
name: The pendulum search beside an ideal spiral
trials: 1000
route: {legs: [[0, 2]]}
robot: {lag: 0.2}
sensors: {noise: 0}
world: {home_offset_sigma: 0.5}
detector: {radius: 0.15, miss_rate: 0.5}
parameters: {search: true, max_speed: 0.3, search_timeout: 600}
time_limit: 600
sweep:
  searcher: [navigator, spiral]
