# Teleop overrides homing, which overrides Nav2. homing_node is silent when idle, so it then takes
# no part. Teleop only overrides it: call pathint/stop, or homing goes on when you let go.
/**/twist_mux:
  ros__parameters:
    topics:
      teleop: {topic: cmd_vel_teleop, timeout: 0.5, priority: 100}
      homing: {topic: cmd_vel_home, timeout: 0.5, priority: 50}
      navigation: {topic: cmd_vel_nav2, timeout: 0.5, priority: 10}
