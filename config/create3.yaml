# iRobot Create 3. Launch with imu_topic:=imu.
# If home is its dock, start it there and add `dock_attempts: 5`.
# The base limits reversing: set `safety_override` of its motion_control to backup_only.
/**/pathint_integrator:
  ros__parameters:
    heading_source: gyro        # it has no magnetometer

/**/pathint_homing:
  ros__parameters:
    max_speed: 0.3              # m/s; its limit is 0.306
    max_turn_rate: 1.5          # rad/s
    robot_radius: 0.2           # m
    search_max_radius: 3.0      # m, for a room
    undock_distance: 0.4        # m
