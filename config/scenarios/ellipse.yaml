# Is the covariance honest? The sensors are as the estimator's parameters state.
version: 1
name: How often the 95% ellipse holds the truth
trials: 1000
time_limit: 0
route: {forage: 30, speed: 0.5}
sweep:
  parameters.heading_source: [odometry, gyro, magnetometer, orientation, fused]
