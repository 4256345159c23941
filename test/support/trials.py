from cmath import rect
from itertools import groupby

import numpy as np

from pathint_ros.core.fix import Source, Trust
from pathint_ros.exchange.memory import Place
from pathint_ros.memory.known_spots import spot_fix
from pathint_ros.navigation.inputs import NavigatorInputs
from pathint_ros.navigation.recovery.holds import HoldNews
from pathint_ros.simulation.trials.scenario import make_setup
from pathint_ros.simulation.trials.trial import Trial


def trial(seed=0, **sections):
    """A trial with perfect sensors and 0.2 s of lag, unless `sections` says otherwise."""
    values = {'sensors.noise': 0, 'robot.lag': 0.2}
    for section, given in sections.items():
        inner = {f'{section}.{k}': v for k, v in given.items()} if isinstance(given, dict) else None
        values |= {section: given} if inner is None else inner
    return Trial(make_setup(values), seed)


def placed(distance, bearing, edit=None, **sections):
    """A trial whose robot rests `distance` from home, which lies at `bearing` from its nose."""
    made = trial(**sections)
    position = made.robot.truth.position = -rect(distance, bearing)
    if edit:
        spoil_scans(made, edit)
    made.wait(0.5)
    put_estimate_at(made, position)
    made.wait(0.2)
    return made


def spoil_scans(made, edit):
    """From now on, `edit` makes new ranges from the true ones and their angles."""
    scanner = made._scanner
    scanner.true_read = read = getattr(scanner, 'true_read', scanner.read)

    def spoiled(truth):
        if (scan := read(truth)) is None:
            return None
        angles = scan.angle_min + scan.angle_increment * np.arange(len(scan.ranges))
        changed = edit(scan.ranges, angles)
        return changed if changed is None else scan._replace(**changed)

    scanner.read = spoiled


def run_for(made, seconds):
    """The states that it went through."""
    states = []
    for _ in range(round(seconds * made.setup.rules.rate)):
        made.step()
        states.append(made.navigator.state)
    return [state for state, _ in groupby(states)]


def take_down(made, walls):
    kept = [wall for wall in made.world.walls if wall not in map(tuple, walls)]
    made.world.walls = []
    made.world.put_up(kept)


def put_estimate_at(made, position):
    """It jumps there, as after a fix, and its trail is left to follow."""
    made.localizer.estimator.observe(spot_fix(Source.PLACE, Place(position, 0.0), Trust.REPLACE))


def hold(made, holds):
    made.navigator.take(NavigatorInputs(holds=HoldNews(0.0, [('lock', holds)], {'lock'})))
