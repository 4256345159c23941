# Clearpath Husky or Jackal. Launch in its namespace, with odom_topic:=platform/odom
# imu_topic:=sensors/imu_0/data battery_topic:=platform/bms/state tf_topic:=tf
# tf_static_topic:=tf_static. Its cmd_vel goes into a mux, where the joystick outranks it.
/**/pathint_integrator:
  ros__parameters:
    heading_source: gyro        # it steers by skidding, so its wheels count turns badly

/**/pathint_homing:
  ros__parameters:
    max_speed: 0.5              # m/s
    max_turn_rate: 0.8          # rad/s
    robot_radius: 0.62          # m, for a Husky; 0.35 suits a Jackal
    stop_distance: 0.3          # m
    arrival_radius: 0.2         # m; each turn on the spot shifts it
