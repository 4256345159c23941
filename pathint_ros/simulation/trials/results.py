"""Trial results as CSV files."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import IO

from pathint_ros.simulation.trials.outcome import Outcome
from pathint_ros.simulation.trials.runner import Result
from pathint_ros.simulation.trials.scenario import Scenario
from pathint_ros.simulation.trials.summary import Interval


def _cell(value: object) -> object:
    """Swept values are numbers, lists or fixed choices, so no cell can be a formula."""
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return f'{value:.9g}' if isfinite(value) else ''
    return '' if value is None else value


class TrialWriter:
    """One row for each trial, on the disk as soon as it is given."""

    def __init__(self, file: IO[str], scenario: Scenario) -> None:
        self._file = file
        self._cases = scenario.cases
        self._writer = csv.writer(file)
        self._writer.writerow(['case', *self._cases[0].swept, 'seed', *Outcome._fields])

    def write(self, result: Result) -> None:
        """Add a row."""
        swept = self._cases[result.case - 1].swept.values()
        self._writer.writerow(map(_cell, (result.case, *swept, result.seed, *result.outcome)))
        self._file.flush()


def rewrite_in_order(path: Path, scenario: Scenario, results: Iterable[Result]) -> None:
    """Replace the file by one sorted by case and seed, so that it is the same for any workers."""
    draft = path.with_suffix('.tmp')
    with draft.open('w', newline='', encoding='utf-8') as file:
        writer = TrialWriter(file, scenario)
        for result in sorted(results, key=lambda result: (result.case, result.seed)):
            writer.write(result)
    draft.replace(path)


def write_summary(
    path: Path,
    scenario: Scenario,
    counts: Sequence[int],
    summaries: Sequence[Mapping[str, Interval]],
) -> None:
    """One row for each case."""
    names = [f'{name}{end}' for name in summaries[0] for end in ('', '_low', '_high')]
    with path.open('w', newline='', encoding='utf-8') as file:
        writer = csv.writer(file)
        writer.writerow(['case', *scenario.cases[0].swept, 'trials', *names])
        for i, (case, summary) in enumerate(zip(scenario.cases, summaries, strict=True)):
            figures = [value for interval in summary.values() for value in interval]
            writer.writerow(map(_cell, (i + 1, *case.swept.values(), counts[i], *figures)))
