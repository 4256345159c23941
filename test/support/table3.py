"""Table 3 in GC by plain RK4, written from the paper and sharing no code with the package."""

from math import cos, sin


def homing(k_s, k_phi):
    def slope(x, y, phi):
        s = k_s * (-x * cos(phi) - y * sin(phi))
        return s * cos(phi), s * sin(phi), k_phi * (x * sin(phi) - y * cos(phi))

    return slope


def searching(s=1.0, k1=2.7973, k2=1.308):
    def slope(x, y, phi, rate):
        return s * cos(phi), s * sin(phi), rate, k1 * (x * sin(phi) - y * cos(phi)) - k2 * rate

    return slope


def rk4(slope, state, duration, dt=0.01):
    for _ in range(round(duration / dt)):
        a = slope(*state)
        b = slope(*(v + d * dt / 2 for v, d in zip(state, a, strict=True)))
        c = slope(*(v + d * dt / 2 for v, d in zip(state, b, strict=True)))
        e = slope(*(v + d * dt for v, d in zip(state, c, strict=True)))
        steps = zip(state, a, b, c, e, strict=True)
        state = [v + (p + 2 * q + 2 * r + s) * dt / 6 for v, p, q, r, s in steps]
    return state
