from cmath import rect

from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial


def trial(seed=0, **sections):
    """A trial with perfect sensors and 0.2 s of lag, unless `sections` says otherwise."""
    values = {'sensors.noise': 0, 'robot.lag': 0.2}
    for section, given in sections.items():
        inner = {f'{section}.{k}': v for k, v in given.items()} if isinstance(given, dict) else None
        values |= {section: given} if inner is None else inner
    return Trial(make_setup(values), seed)


def placed(distance, bearing, **sections):
    """A trial whose robot rests `distance` from home, which lies at `bearing` from its nose."""
    made = trial(**sections)
    made.wait(0.5)
    position = -rect(distance, bearing)
    made.robot.truth.position = position
    made.localizer.estimator.fix_position(position.real, position.imag, 0.0)
    made.wait(0.2)
    return made
