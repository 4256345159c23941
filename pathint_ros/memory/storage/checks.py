"""What a stored number must be, in order to be computed with. Each check raises ValueError."""

from typing import Any

import numpy as np

from pathint_ros.core.geometry import Array

_LARGEST = 1e15


def finite(value: Any, limit: float = _LARGEST) -> float:
    """A number within that size."""
    if isinstance(value, bool | str) or not abs(value) < limit:
        raise ValueError(f'{value!r} is not a usable number')
    return float(value)


def check_covariance(matrix: Array) -> None:
    """It must be symmetric, and negative in no direction, to within rounding."""
    rounding = 1e-6 * max(finite(abs(matrix).max()), 1.0)
    if abs(matrix - matrix.T).max() > rounding / 1000:
        raise ValueError('a covariance is not symmetric')
    if np.linalg.eigvalsh(matrix).min() < -rounding:
        raise ValueError('a covariance is negative')
