# Which controller, when the base lags?
version: 1
name: The two controllers under lag
trials: 50
route: {forage: 10}
sensors: {noise: 0}  # so that only the steering differs
sweep:
  parameters.controller: [mittelstaedt, pendulum]
  robot.lag: [0, 0.2, 0.4, 0.6, 0.8]
