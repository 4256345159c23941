# Does error add up from trip to trip? Compare early_error with late_error in summary.csv.
version: 1
name: A hundred trips to a detected dock
trials: 20
trips: 100
route: {forage: 6, speed: 0.5, pause: 3}
detector: {radius: 0.15}
parameters: {search: true, max_speed: 0.5}
