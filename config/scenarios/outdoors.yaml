# 300 m out with a cheap GPS and no scanner. The fixes end 100 m short of home, and a tag is on the dock.
version: 1
name: Home without GPS for the last 100 m
trials: 200
rate: 10
time_limit: 900
success_radius: 0.03
route:
  pause: 5
  back_out: 1.0
  legs: [[2.6, 90], [0.9, 70], [-1.3, 80], [0.8, 60]]
  speed: 1.0
world:
  gps: true
  gps_error: 1.5
  gps_offset: [-0.2, 0.0]
  gps_lost_within: 100
  tag: [0.4, 0.0]
  tag_range: [0.5, 3.0]
parameters:
  use_gps: true
  search: true
  search_max_radius: 20
  max_speed: 1.0
