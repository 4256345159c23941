"""A leaky home vector on an ant's L-shaped route, and a fit of its leak."""

from math import atan2, degrees, pi

from pathint_ros.model import fit_leak_to_distances, make_home_vector

vector = make_home_vector('ep', leak_rate=0.0185)
vector.step(10.0, 0.0, 10.0 / 0.33)  # distance, turn, seconds
vector.step(0.0, pi / 2, 0.0)
vector.step(5.0, 0.0, 5.0 / 0.33)
x, y = vector.position()
angle = degrees(atan2(y, x))
print(
    f'class {vector.frame_class}: home is {angle:.2f} degrees off the way back along the first leg'
)

fit = fit_leak_to_distances([50, 100, 150], [39.675, 65.538, 83.369], speed=0.33)  # model values
print(f'k_D = {fit.leak_rate:.5f} /s')
