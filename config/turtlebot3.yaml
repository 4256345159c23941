# TurtleBot3 Burger or Waffle. Launch with imu_topic:=imu.
/**/pathint_integrator:
  ros__parameters:
    heading_source: gyro        # its magnetometer often sends only zeros

/**/pathint_homing:
  ros__parameters:
    cmd_vel_type: auto          # Twist on Humble, TwistStamped on Jazzy
    max_speed: 0.2              # m/s; a Burger's limit is 0.22
    max_turn_rate: 1.5          # rad/s; a Waffle's limit is 1.82
    robot_radius: 0.24          # m, for a Waffle; 0.13 suits a Burger
    search_max_radius: 3.0      # m, for a room
    battery_voltages: [11.0, 12.6]  # V; it cuts its motors at 11.0, which it calls 28%
