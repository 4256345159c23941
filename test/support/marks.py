"""Cases that only `make test-extended` runs."""

import pytest


def extended(*values):
    return [pytest.param(value, marks=pytest.mark.extended) for value in values]
