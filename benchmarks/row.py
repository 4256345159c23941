"""One line of results."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple


class Row(NamedTuple):
    """A measured value, and the range that it should be in."""

    name: str
    value: float
    low: float = -inf
    high: float = inf
    detail: str = ''

    @property
    def met(self) -> bool:
        return self.low <= self.value <= self.high

    @property
    def target(self) -> str:
        if self.low == -inf:
            return '' if self.high == inf else f'at most {self.high:.4g}'
        return (
            f'at least {self.low:g}' if self.high == inf else f'{self.low:.4g} to {self.high:.4g}'
        )


def print_table(rows: Iterable[Row]) -> int:
    """Print rows as Markdown as they come; return 1 if any falls short."""
    print('| Measure | Result | Target | Detail |\n|---|---|---|---|')
    short = 0
    for row in rows:
        short |= not row.met
        result = (f'{row.value:.3g}' if abs(row.value) < 999 else f'{row.value:,.0f}') + (
            '' if row.met else ' **short**'
        )
        print(f'| {row.name} | {result} | {row.target} | {row.detail} |', flush=True)
    return short
