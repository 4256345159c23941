"""`pathint trial`."""

import argparse
import signal
import sys
import time
from collections.abc import Generator
from math import isfinite
from pathlib import Path

from pathint_ros.cli import options
from pathint_ros.errors import UsageError
from pathint_ros.nodes.runtime.settings import PARAMETERS
from pathint_ros.simulation.trials.results import TrialWriter, rewrite_in_order, write_summary
from pathint_ros.simulation.trials.runner import Result, cores, run_trials
from pathint_ros.simulation.trials.scenario import MAX_TRIALS, SECTIONS, Scenario, read_scenario
from pathint_ros.simulation.trials.summary import Interval, summarise
from pathint_ros.simulation.trials.trial import Trial

_MOST_POINTS = 20_000  # in the picture of one trial


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Its flags."""
    add = parser.add_argument
    whole = options.bounded
    add('scenario', metavar='SCENARIO.yaml', type=Path, help='see config/scenarios')
    add('-o', '--output', metavar='DIR', type=Path, help='default out/SCENARIO')
    add('--trials', metavar='N', type=whole(int, 1, MAX_TRIALS), help="in place of the file's")
    where = parser.add_mutually_exclusive_group().add_argument
    where('--workers', metavar='N', type=whole(int, 1, 1024), help='default: one for each core')
    where('--scheduler', metavar='ADDRESS', help='run on the workers of this Dask scheduler')
    add('--seed', metavar='N', type=whole(int, 0, 2**53), help='run and plot only this trial')
    add('--case', metavar='N', type=int, help='the case of that trial, from the CSV (default 1)')
    add('--no-plots', action='store_true', help='write only the CSV files')
    options.add_parameters(parser)


def run(args: argparse.Namespace) -> int:
    """Run the scenario, or one trial of it."""
    given = {k: v for k, v in options.parameters(args).items() if k in SECTIONS['parameters']}
    scenario = read_scenario(args.scenario, PARAMETERS, given, args.trials)
    if args.case is not None and (args.seed is None or not 1 <= args.case <= len(scenario.cases)):
        raise UsageError(f'--case takes 1 to {len(scenario.cases)}, and goes with --seed')
    folder = args.output or Path('out') / args.scenario.stem
    folder.mkdir(parents=True, exist_ok=True)
    return _sweep(args, scenario, folder) if args.seed is None else _one(args, scenario, folder)


def _sweep(args: argparse.Namespace, scenario: Scenario, folder: Path) -> int:
    if args.scheduler:
        from pathint_ros.simulation.trials.cluster import run_on_cluster

        trials = run_on_cluster(scenario, args.scheduler)
    else:
        trials = run_trials(scenario, args.workers or cores())
    results = _collect(scenario, trials, folder / 'trials.csv')
    complete = len(results) == scenario.trials * len(scenario.cases)
    rewrite_in_order(folder / 'trials.csv', scenario, results)
    by_case: list[list[Result]] = [[] for _ in scenario.cases]
    for result in sorted(results, key=lambda result: result.seed):
        by_case[result.case - 1].append(result)
    summaries = [summarise([result.outcome for result in own]) for own in by_case]
    write_summary(folder / 'summary.csv', scenario, [len(own) for own in by_case], summaries)
    outbound_only = not any(case.setup.rules.time_limit for case in scenario.cases)
    swept = [case.swept for case in scenario.cases]
    if results and not args.no_plots:
        from pathint_ros.plots.trials import plot_summary

        pairs = list(zip(swept, summaries, strict=True))
        plot_summary(folder / 'summary.png', scenario.name, pairs, outbound_only=outbound_only)

    shown = ('error', 'in_ellipse') if outbound_only else ('success', 'miss', 'time', 'path_ratio')
    rows = [['case', *swept[0], 'trials', *shown]]
    cases = []
    for i, (values, own, summary) in enumerate(zip(swept, by_case, summaries, strict=True), 1):
        labels = [f'{value!s:.30}' for value in values.values()]
        rows.append([str(i), *labels, str(len(own)), *(_words(summary[name]) for name in shown)])
        figures = {name: interval._asdict() for name, interval in summary.items()}
        cases.append({'case': i, 'swept': values, 'trials': len(own), **figures})
    lines = [*options.table(rows), f'Brackets are 95% intervals. Files: {folder}']
    options.report(args, {'name': scenario.name, 'complete': complete, 'cases': cases}, lines)
    return 0 if complete else 130


def _collect(scenario: Scenario, trials: Generator[Result, None, None], path: Path) -> list[Result]:
    """Run the trials until they are done or the user interrupts, writing each as it comes."""
    results: list[Result] = []
    total = scenario.trials * len(scenario.cases)
    began = time.monotonic()
    shown = 0.0
    terminal = sys.stderr.isatty()
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    with path.open('w', newline='', encoding='utf-8') as file:
        writer = TrialWriter(file, scenario)
        try:
            for result in trials:
                results.append(result)
                writer.write(result)
                done = len(results)
                elapsed = time.monotonic() - began
                if done in (1, total) or elapsed - shown > (0.2 if terminal else 5.0):
                    shown = elapsed
                    left = elapsed * (total - done) / done
                    end = '\r' if terminal and done < total else '\n'
                    print(f'{done}/{total} trials, {left:.0f} s left  ', end=end, file=sys.stderr)
        except KeyboardInterrupt:
            options.say('')
            options.say(f'Interrupted: keeping the {len(results)} finished trials.')
        finally:
            trials.close()
            signal.signal(signal.SIGTERM, before)
    return results


def _one(args: argparse.Namespace, scenario: Scenario, folder: Path) -> int:
    from pathint_ros.plots.paths import plot_journey

    case = args.case or 1
    setup = scenario.cases[case - 1].setup
    trial = Trial(setup, args.seed)
    spacing = 0.02
    true: list[tuple[str, complex]] = []
    estimated: list[tuple[str, complex]] = []

    def watch(trial: Trial) -> None:
        nonlocal spacing
        state = trial.navigator.state
        position = trial.robot.truth.position
        if trial.estimate and (not true or abs(position - true[-1][1]) >= spacing):
            true.append((state, position))
            estimated.append((state, trial.estimate.position))
            if len(true) > _MOST_POINTS:
                spacing *= 2
                del true[1::2], estimated[1::2]

    trial.watch = watch
    outcome = trial.run()
    true.append((outcome.state, trial.robot.truth.position))
    picture = folder / f'case{case}_seed{args.seed}.png'
    title = f'{scenario.name}, case {case}, seed {args.seed}: {outcome.state}'
    plot_journey(
        picture, title, true, estimated,
        dock=trial.dock, detector_radius=setup.detector.radius, walls=trial.world.walls,
        solid=trial.world.solid(),
    )  # fmt: skip
    row = {
        name: None if isinstance(value, float) and not isfinite(value) else value
        for name, value in outcome._asdict().items()
    }
    rows = [(name, f'{v:.4g}' if isinstance(v, float) else str(v)) for name, v in row.items()]
    result = {'case': case, 'seed': args.seed, **row, 'plot': str(picture)}
    options.report(args, result, options.table([*rows, ('picture', str(picture))]))
    return 0


def _words(interval: Interval) -> str:
    value, low, high = interval
    if value is None:
        return '-'
    return f'{value:.3g}' if low is None else f'{value:.3g} [{low:.3g}, {high:.3g}]'
