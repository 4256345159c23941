# For sim.launch.xml and gazebo.launch.xml.
/**/pathint_homing:
  ros__parameters:
    max_speed: 0.5

/**/pathint_tour:
  ros__parameters:
    legs: [0.0, 3.0,  1.57, 2.5,  1.0, 1.5]   # turn (rad), then length (m)
    speed: 0.5
