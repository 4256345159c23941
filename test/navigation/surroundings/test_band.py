import subprocess
import sys
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.trials import run_for, trial

from pathint_ros.core.geometry import lengths_along, nearest_on
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.errors import UsageError
from pathint_ros.navigation.control.steering import Command
from pathint_ros.navigation.settings import ROUTES, NavigatorSettings
from pathint_ros.navigation.surroundings.band import Band
from pathint_ros.simulation.worlds.clutter import box

ROUND_THE_STAIRS = [[3, 0], [3, 3], [0, 3]]
STAIRS = box(0.7 + 1.5j, 3.4 + 1.8j)  # 0.6 m from that way
LINE = np.array([0, 3, 3 + 3j, 3j])


@given(st.floats(0.1, 2), st.floats(-0.9, 0.9), st.floats(0, 3))
def test_the_room_is_the_width_less_the_distance_from_the_line(width, share, along):
    room = Band([(0j, 3 + 0j)], (0j,), width).room(np.array(complex(along, share * width)))
    assert width * (1 - abs(share)) - min(width, 1) / 6 <= room <= width * (1 - abs(share)) + 1e-9


def test_the_free_distance_ends_just_past_the_edge():
    band = Band([(0j, 3 + 0j)], (0j,), 0.5)
    across, along = PoseEstimate(1 + 0.2j, np.pi / 2), PoseEstimate(1 + 0.2j, 0.0)
    assert band.free_distance(across, Command(1, 0), 1.0) == pytest.approx(0.32, abs=0.02)
    assert band.free_distance(across, Command(-1, 0), 1.0) == pytest.approx(0.72, abs=0.02)
    assert band.free_distance(along, Command(1, 0), 1.0) == inf


def test_a_way_follows_the_lines_and_changes_over_where_they_cross():
    band = Band([(0j, 4 + 0j), (2 - 2j, 2 + 2j), (9j, 9 + 9j)], (0j,), 0.3)
    assert lengths_along(np.array(band.way(0j, 2 + 2j)))[-1] == pytest.approx(4, abs=0.15)
    assert band.way(0j, 9j) is None


def upstairs(route='direct', *, scanner=False, **parameters):
    """It has been driven round a stairwell, and remembers the far end as a place."""
    made = trial(
        rate=10,
        world={
            'drops': STAIRS,
            'walls': box(1 + 1j, 9 + 8j),
            'scanner': scanner,
            'scanner_rate': 5,
        },
        route={'waypoints': ROUND_THE_STAIRS, 'speed': 0.6},
        parameters={'route': route, 'max_off_trail': 0.4, 'max_speed': 0.5, **parameters},
    )
    made.drive_out()
    made.localizer.remember('far')
    made.wait(0.2)
    return made


def farthest_off(made, request, seconds=90):
    track = []
    made.watch = lambda t: track.append(t.navigator.estimate.position)
    request(made.robot.truth.time)
    while made.navigator.mission and len(track) < 10 * seconds:
        made.step()
    made.wait(1.0)
    return nearest_on(LINE[:-1, None], LINE[1:, None], np.array(track))[1].min(axis=0).max()


def test_without_it_the_bee_line_leads_down_the_stairs():
    made = upstairs(max_off_trail=0)
    made.return_home()
    assert made.robot.fell


@pytest.mark.parametrize('scanner', [False, True])
@pytest.mark.parametrize('route', ROUTES)
def test_every_request_keeps_to_the_band(route, scanner):
    made = upstairs(route, scanner=scanner, search_timeout=20)
    navigator = made.navigator
    for request, state in (
        (navigator.go_home, 'arrived'),
        (lambda now: navigator.go_to_place(now, 'far'), 'arrived'),
        (lambda now: navigator.go_to(now, 1 + 0.35j), 'arrived'),
        (navigator.search, 'failed'),
    ):
        assert (farthest_off(made, request) < 0.5, navigator.state) == (True, state)
    assert not made.robot.fell


def test_it_does_not_leave_the_band_to_go_round_a_box():
    made = upstairs('auto', scanner=True)
    made.world.put_up(box(3 + 1.5j, 0.6 + 0.6j))
    assert farthest_off(made, made.navigator.go_home, 40) < 0.5
    assert (made.navigator.state, made.robot.fell) == ('blocked', False)


def test_a_car_turns_round_only_where_the_band_is_wide_enough():
    for width, state in ((0.4, 'blocked'), (1.6, 'arrived')):
        made = trial(
            rate=10,
            robot={'min_turning_radius': 0.6},
            route={'waypoints': [[3, 0]]},
            parameters={'min_turning_radius': 0.6, 'max_off_trail': width},
        )
        made.drive_out()
        assert farthest_off(made, made.navigator.go_home, 60) < width + 0.1
        assert made.navigator.state == state


def test_a_goal_beyond_it_is_refused_and_its_own_driving_does_not_widen_it():
    made = upstairs()
    navigator = made.navigator
    for _ in range(3):
        farthest_off(made, lambda now: navigator.go_to(now, 1 + 2.62j))
        assert navigator.state == 'arrived'
        run_for(made, 2)
        with pytest.raises(UsageError, match='max_off_trail'):
            navigator.go_to(made.robot.truth.time, 1 + 2.5j)
        farthest_off(made, lambda now: navigator.go_to(now, 2 + 3j))


def test_the_driven_ground_lasts_through_a_restart_and_a_new_home(tmp_path):
    made = upstairs()
    farthest_off(made, made.navigator.go_home)
    made.save(tmp_path / 'state.json')
    made.restart(tmp_path / 'state.json')
    made.wait(1.0)
    made.localizer.set_home()
    made.wait(0.5)
    made.navigator.go_to_place(made.robot.truth.time, 'far')
    assert (run_for(made, 60)[-1], made.robot.fell) == ('arrived', False)
    assert abs(made.robot.truth.position - 3j) < 0.2


def test_a_band_too_narrow_to_keep_to_is_refused():
    with pytest.raises(UsageError, match=r'at least 0\.1 m'):
        NavigatorSettings(max_off_trail=0.02)


def test_a_corridor_that_has_been_driven_a_hundred_times_makes_no_larger_a_graph(monkeypatch):
    random, sizes, graph_of = np.random.default_rng(0), [], Band._graph

    def counted(*given):
        graph = graph_of(*given)
        sizes.append(graph.nnz)
        return graph

    monkeypatch.setattr(Band, '_graph', counted)
    for passes in (5, 100):
        lines = np.arange(0, 51, 2) + 1j * random.normal(0, 0.05, (passes, 26))
        way = np.array(Band(lines.tolist(), (0j,), 0.4).way(50 + 0j, 1 + 0j))
        assert lengths_along(way)[-1] == pytest.approx(49, rel=0.02)
    assert sizes[1] <= sizes[0]


def test_ground_that_has_been_driven_often_is_not_joined_to_that_behind_a_wall():
    lines = [(0j, 50 + 0j), (1 + 0.7j, 50 + 0.7j)] * 50
    assert Band(lines, (0j,), 0.3).way(25 + 0j, 25 + 0.7j) is None


def test_scipy_is_loaded_before_the_first_trip():
    code = (
        'import sys; from pathint_ros.navigation.navigator import Navigator, NavigatorSettings;'
        "Navigator(NavigatorSettings(max_off_trail=1.0)); sys.exit('scipy' not in sys.modules)"
    )
    subprocess.run([sys.executable, '-c', code], check=True)
