import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.table3 import homing, rk4, searching

from pathint_ros.model import (
    convert,
    ensemble,
    first_order_search,
    homing_law,
    make_home_vector,
    search_gains,
    search_law,
)

poses = st.tuples(st.floats(0.5, 3), st.floats(0.5, 3), st.floats(-3, 0))
frames = st.sampled_from(['gc', 'gp', 'ec', 'ep'])


@settings(max_examples=20)
@given(frames, poses)
def test_homing_follows_rk4(frame, pose):
    vector, dt = make_home_vector(frame), 2e-4
    vector.reset(*pose)
    for _ in range(10000):
        speed, rate = homing_law(vector.home(), k_s=0.7, k_phi=1.3)
        vector.step(speed * dt, rate * dt, dt)
    assert vector.position() == pytest.approx(rk4(homing(0.7, 1.3), pose, 2)[:2], abs=2e-3)


@settings(max_examples=20)
@given(frames, poses)
def test_searching_follows_rk4(frame, pose):
    vector, dt, rate = make_home_vector(frame), 2e-4, 0.0
    vector.reset(*pose)
    k1, k2 = search_gains(1.0, 1.0)
    for _ in range(10000):
        rate += search_law(vector.home(), rate, k1=k1, k2=k2) * dt
        vector.step(dt, rate * dt, dt)
    assert vector.position() == pytest.approx(rk4(searching(), (*pose, 0), 2)[:2], abs=5e-3)


@given(st.floats(0.1, 5), st.floats(0.1, 5))
def test_the_scaling_rule_gives_the_same_pattern_at_another_size(speed, radius):
    unit, time = rk4(searching(), (1, 0.5, 0, 0), 3), radius / speed
    law = searching(speed, *search_gains(speed, radius))
    x, y, *_ = rk4(law, (radius, 0.5 * radius, 0, 0), 3 * time, 0.01 * time)
    assert (x / radius, y / radius) == pytest.approx(unit[:2], abs=1e-8)


def test_table_6_converges_on_the_search_law():
    vector, dt, before, now = make_home_vector(), 1e-3, 0.0, 0.0
    vector.reset(1, 0.5)
    for _ in range(3000):
        before, now = (
            now,
            first_order_search(vector.home(), now, before, dt=dt, k1=2.7973, k2=1.308),
        )
        vector.step_to(dt, now, dt)
    assert vector.position() == pytest.approx(rk4(searching(), (1, 0.5, 0, 0), 3)[:2], abs=5e-3)


@given(poses)
def test_an_ensemble_follows_rk4(pose):
    state = np.array([[*convert(pose[:2], 'gc', 'ec', pose[2]), 0.0, pose[2]]]).T
    ensemble.advance(state, 200)
    found = np.ravel(ensemble.geocentric(state))
    assert found == pytest.approx(rk4(searching(), (*pose, 0), 2)[:2], abs=1e-5)
