# linorobot2. Launch with odom_topic:=odom/unfiltered battery_topic:=battery.
# Its battery may give no percentage. If so, add your pack's `battery_voltages: [empty, full]`.
/**/pathint_integrator:
  ros__parameters:
    heading_source: gyro        # many of its IMUs have no magnetometer

/**/pathint_homing:
  ros__parameters:
    max_speed: 0.3              # m/s
    robot_radius: 0.25          # m; measure yours
    search_max_radius: 3.0      # m, for a room
