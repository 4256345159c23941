# For turtlesim.launch.xml. One unit of the arena counts as a metre.
/**/pathint_homing:
  ros__parameters:
    max_speed: 1.5
    max_acceleration: 2.0
    arrival_radius: 0.05

/**/pathint_tour:
  ros__parameters:
    legs: [0.0, 4.0,  1.57, 3.5,  1.2, 3.0,  1.0, 2.0]   # turn (rad), then length
    speed: 1.5
