# The constants of Vickerstaff and Cheung (2010), with the laws as printed and no limits.
# For simulators only: this robot never slows down, and turns as fast as the law asks.
/**/pathint_integrator:
  ros__parameters:
    frame: gc
    heading_source: orientation   # an allothetic compass
    leak_rate: 0.0                # the ants: 0.0185 (Figures 2 to 4) and 0.00171 (Figure 5)

/**/pathint_homing:
  ros__parameters:
    adapt_laws: false
    controller: pendulum
    search: true
    max_speed: 1.0                # s
    search_radius: 1.0            # k_R; with s = 1 this gives k1 = 2.7973 and k2 = 1.308
    search_timeout: 400.0         # as in Figure 6
    max_turn_rate: 100.0
    max_acceleration: 1000.0
    max_turn_acceleration: 10000.0
