"""What the recordings and some seeded trials give. A change of design must not move it."""

import json

import pytest
from golden.cases import LONG_REPLAYS, PINNED, REPLAYS, TRIALS, replayed, tried

RESULTS = json.loads(PINNED.read_text())
SLOW = [pytest.param(case, marks=pytest.mark.slow) for case in LONG_REPLAYS]


@pytest.mark.parametrize('case', REPLAYS + SLOW)
def test_a_replay_gives_the_pinned_track_sigma_and_warnings(case, recordings):
    if not (recordings / case.split()[0]).exists():
        pytest.skip('that bag is not there')
    found, pinned = replayed(case, recordings), RESULTS[case]
    assert found['x'] + found['y'] == pytest.approx(pinned['x'] + pinned['y'], abs=0.02)
    assert found['sigma'] == pytest.approx(pinned['sigma'], rel=0.05, abs=0.002)
    assert found['warnings'] == pinned['warnings']


@pytest.mark.parametrize('case', TRIALS)
def test_a_trial_ends_as_pinned(case):
    assert tried(case) == pytest.approx(RESULTS[case], rel=0.05, abs=0.02)
