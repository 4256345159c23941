# A car-like (Ackermann) base that takes a turn rate on cmd_vel, its body frame on the rear axle.
/**/pathint_homing:
  ros__parameters:
    min_turning_radius: 1.0     # m, of the rear axle's middle; round it up
    allow_reverse: false        # true needs a scanner that also sees behind
    robot_radius: 0.4           # m, from that point round the whole car
    max_speed: 0.5              # m/s
    arrival_radius: 0.15        # m

# The same car, for sim.launch.xml.
/**/pathint_sim:
  ros__parameters:
    min_turning_radius: 1.0

/**/pathint_tour:
  ros__parameters:
    min_turning_radius: 1.0
