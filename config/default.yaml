# The defaults of the parameters that most robots set. docs/reference.md lists them all.
/**/pathint_integrator:
  ros__parameters:
    frame: gc               # gc, gp, ec, ep, gs, gs_ring or es; they give the same track
    heading_source: gyro    # gyro, odometry, magnetometer, orientation or fused
    leak_rate: 0.0          # 1/s; keep 0 on a real robot
    state_file: ""          # a path keeps home, the trail and places across restarts
    gyro_scale: 1.0         # 0.0174533 for deg/s; negative for the wrong sign
    # imu_mounting: [0.0, 0.0, 0.0]   # roll, pitch, yaw; unset: from TF, else from gravity
    use_views: true         # with a scanner, correct the estimate by remembered scans
    # scan_mounting: [0.0, 0.0, 0.0]  # x, y, yaw; unset: from TF, else learned

/**/pathint_homing:
  ros__parameters:
    controller: mittelstaedt    # or pendulum
    route: direct               # or retrace, the way it came; or auto, the shortest open way
    cmd_vel_type: auto          # or twist, twist_stamped
    allow_reverse: false
    align_on_arrival: false     # true parks it as it left

    max_speed: 0.3              # m/s
    max_turn_rate: 1.5          # rad/s
    max_acceleration: 0.5       # m/s^2; no more than the base can brake
    max_turn_acceleration: 3.0  # rad/s^2
    arrival_radius: 0.1         # m

    search: false               # true needs something to publish pathint/home_detected
    search_min_radius: 0.5      # m
    search_max_radius: 10.0     # m; keep this much ground clear round home
    search_timeout: 600.0       # s

    require_scan: false         # true never drives without a scan, even before the first
    robot_radius: 0.2           # m, round the whole robot; used with a scanner
    # footprint: "[[0.35, 0.25], [0.35, -0.25], [-0.35, -0.25], [-0.35, 0.25]]"   # in its place
    stop_distance: 0.15         # m
    max_off_trail: 0.0          # m; above 0, it keeps this near to ground that you drove it over

    dock_attempts: 0            # above 0, home counts only with contact
    heartbeat_timeout: 0.0      # s; above 0, a lost pathint/heartbeat starts homing
    undock_distance: 0.0        # m that a trip from the dock first backs out, with no scan
    battery_reserve: 0.0        # above 0, it goes home in time to arrive with this share left
