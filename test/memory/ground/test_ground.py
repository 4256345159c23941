import pytest
from support.trials import trial

from pathint_ros.navigation.control.steering import Command


def far_out(lag=0.2):
    """Still on the move after 1.5 km, with a compass that corrects it all the way."""
    made = trial(rate=5, sensors={'noise': 1}, parameters={'route': 'retrace', 'max_speed': 2.0})
    made.wait(3.0)
    editions = []
    while made.robot.distance < 1500 or abs(held_back(made)) < lag:
        made.step(Command(2.0, 0.0))
        editions.append(made.localizer.memory().edition)
    return made, editions


def held_back(made):
    return made.localizer._area.ground._held_back


def test_a_long_path_is_bent_far_less_often_while_it_is_driven_by_hand(monkeypatch):
    _, editions = far_out()
    monkeypatch.setattr('pathint_ros.memory.ground.ground._SLACK', 0.0)
    _, every = far_out(lag=0.0)
    assert editions[:600] == every[:600]
    assert 0 < 10 * len(set(editions[-1000:])) < len(set(every[-1000:]))


def test_at_rest_the_trail_has_caught_up_with_the_estimate():
    made, _ = far_out()
    made.wait(3.0)
    assert abs(held_back(made)) <= 0.05


def test_a_trip_that_begins_on_the_move_follows_the_trail_as_it_is_once_bent():
    made, _ = far_out()
    before = made.localizer.memory()
    made.navigator.go_home(made.robot.truth.time)
    while made.localizer.memory().revision == before.revision and made.navigator.mission:
        made.step()
    after = made.localizer.memory()
    assert held_back(made) == 0
    assert abs(made.robot.truth.position) > 1400
    assert after.trail[1:] != before.trail[1:]
    assert made.navigator.plan[-len(after.trail) // 2 :] == pytest.approx(
        after.trail[::-1][-len(after.trail) // 2 :]
    )
