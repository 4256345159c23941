# A U-shaped corridor, 1.2 m wide, whose two ends are a wall apart.
version: 1
name: Out of a U-shaped corridor
trials: 100
route: {waypoints: [[4, 0], [4, 3], [0, 3]], pause: 5}
robot: {lag: 0.2}
world:
  scanner: true
  walls:
    - [-1.0, -0.6, 4.6, -0.6]
    - [4.6, -0.6, 4.6, 3.6]
    - [4.6, 3.6, -1.0, 3.6]
    - [-1.0, 3.6, -1.0, 2.4]
    - [-1.0, 2.4, 3.4, 2.4]
    - [3.4, 2.4, 3.4, 0.6]
    - [3.4, 0.6, -1.0, 0.6]
    - [-1.0, 0.6, -1.0, -0.6]
sweep:
  parameters.route: [retrace, direct]
