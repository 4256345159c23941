# Kobuki (TurtleBot 2). Launch with imu_topic:=sensors/imu_data cmd_vel_topic:=commands/velocity
# battery_topic:=sensors/battery_state.
# If home is its dock, start it there and add `dock_attempts: 5`.
/**/pathint_integrator:
  ros__parameters:
    heading_source: gyro        # its orientation is only the sum of that
    imu_mounting: [0.0, 0.0, 0.0]  # it has no accelerometer to show which way is up

/**/pathint_homing:
  ros__parameters:
    max_speed: 0.3              # m/s; its limit is 0.7
    robot_radius: 0.2           # m
    search_max_radius: 3.0      # m, for a room
    undock_distance: 0.4        # m
