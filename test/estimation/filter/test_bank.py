"""The bank's short cuts, against the Kalman filter's equations in full."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pathint_ros.estimation.filter.bank import Bank

SIZE = 7


def filled(random):
    bank = Bank(np.ones(3), np.ones(3), SIZE)
    root = random.normal(size=(3, SIZE, SIZE))
    bank.x[:] = random.normal(size=(3, SIZE))
    bank.p[:] = np.einsum('hik,hjk->hij', root, root)
    return bank


@given(st.integers(0, 2**32), st.integers(0, SIZE - 3), st.integers(1, 3))
def test_mapping_some_states_is_the_whole_product(seed, first, count):
    random = np.random.default_rng(seed)
    bank = filled(random)
    states = slice(first, first + count)
    f = np.eye(SIZE)
    f[states] = random.normal(size=(count, SIZE))
    x, p = bank.x @ f.T, f @ bank.p @ f.T
    bank.map(states, f[states])
    assert (bank.x, bank.p) == (pytest.approx(x), pytest.approx(p, abs=1e-9))
    assert (bank.p == bank.p.swapaxes(1, 2)).all()


@given(st.integers(0, 2**32), st.floats(0.01, 100))
def test_an_update_adds_the_information_of_its_row(seed, variance):
    random = np.random.default_rng(seed)
    bank = filled(random)
    bank.variances[:] += 1.0
    row = random.normal(size=SIZE)
    p = np.linalg.inv(np.linalg.inv(bank.p) + np.outer(row, row) / variance)
    x = bank.x + p @ row * 0.5 / variance
    bank.update(row, np.full(3, 0.5), variance)
    assert (bank.x, bank.p) == (pytest.approx(x, abs=1e-7), pytest.approx(p, abs=1e-7))
    assert (bank.p == bank.p.swapaxes(1, 2)).all()
