"""Rows that carry a 95% interval, so that a short run can be compared with another."""

from collections.abc import Callable, Sequence
from math import ceil, floor, inf
from typing import Any

import numpy as np

from benchmarks.row import Row
from pathint_ros.simulation.trials import summary

_RESAMPLES = 2000


def seeds(full_count: int, share: float) -> range:
    """The first of a full run's seeds. `share` is 1 for the full run."""
    return range(ceil(full_count * share))


def count_row(name: str, flags: Sequence[bool], least_share: float, more: str = '') -> Row:
    """How many flags are true, with Wilson's interval."""
    interval = summary.share(flags)
    detail = f'of {len(flags)} ({interval.low:.1%} to {interval.high:.1%}){more}'
    return Row(name, sum(flags), floor(least_share * len(flags) + 1e-9), detail=detail)


def share_row(name: str, flags: Sequence[bool], low: float = -inf, high: float = inf) -> Row:
    """The share of flags that are true, with Wilson's interval."""
    value, lowest, highest = (bound or 0.0 for bound in summary.share(flags))
    detail = f'{len(flags)} trials ({lowest:.3f} to {highest:.3f})'
    return Row(name, value, low, high, detail)


def bootstrap(statistic: Callable[..., Any], *samples: Sequence[float]) -> str:
    """The percentile interval of a statistic of paired samples, as text."""
    columns = np.array(samples)
    picks = np.random.default_rng(0).integers(len(samples[0]), size=(_RESAMPLES, len(samples[0])))
    low, high = np.percentile([statistic(*columns[:, pick]) for pick in picks], (2.5, 97.5))
    return f'{low:.3g} to {high:.3g}'
