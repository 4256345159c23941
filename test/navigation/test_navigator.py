from math import inf, nan

import pytest
from support.bench import AWAY, OPEN, Bench

from pathint_ros.core.estimate import Localization
from pathint_ros.core.pose_estimate import PoseEstimate
from pathint_ros.errors import UsageError
from pathint_ros.exchange.memory import Memory, Place
from pathint_ros.exchange.status import Status
from pathint_ros.navigation.control.steering import STOP
from pathint_ros.navigation.navigator import Navigator
from pathint_ros.navigation.settings import NavigatorSettings
from pathint_ros.scans.calibration import ScannerCalibration


def test_it_is_silent_when_idle_and_again_after_a_stop():
    bench = Bench()
    assert set(bench.run(1.0)) == {None}
    bench.going().navigator.stop()
    assert bench.run(0.25) == [STOP, STOP, STOP, None, None]
    assert bench.navigator.state == 'idle'


@pytest.mark.parametrize(
    'estimate', [None, PoseEstimate(complex(nan, 0), 0.0), PoseEstimate(-3 + 0j, inf)]
)
def test_it_waits_for_a_silent_or_broken_estimate_and_then_resumes_gently(estimate):
    bench = Bench().going()
    assert bench.run(0.4, estimate)[-1] == STOP
    assert (bench.navigator.state, 'pathint/odom' in bench.navigator.reason) == ('waiting', True)
    assert bench.run(0.05)[0].speed == pytest.approx(0.5 * 0.05)
    assert bench.navigator.state == 'homing'


@pytest.mark.parametrize('scan', [None, OPEN._replace(ranges=[nan] * 4), OPEN._replace(ranges=[])])
def test_a_scanner_is_needed_once_it_has_been_seen(scan):
    bench = Bench().going()
    assert bench.run(1.0, scan=OPEN)[-1].speed > 0
    assert bench.run(0.4, scan=scan)[-1] == STOP
    assert 'scan' in bench.navigator.reason
    assert bench.run(0.1, scan=OPEN)[-1].speed > 0


@pytest.mark.parametrize(
    ('settings', 'estimate', 'reason'),
    [
        ({'wait_timeout': 5.0}, None, 'wait_timeout'),
        ({'progress_timeout': 5.0, 'max_speed': 0.1}, AWAY, 'no nearer'),
        ({}, AWAY._replace(localization=Localization.LOST), 'marked as unknown'),
        ({'search': True, 'search_timeout': 2.0}, PoseEstimate(0j, 0.0), 'search_timeout'),
    ],
)
def test_it_fails_with_the_reason(settings, estimate, reason):
    bench = Bench(**settings).going()
    commands = bench.run(6.0, estimate)
    assert bench.navigator.state == 'failed'
    assert reason in bench.navigator.reason
    assert [c for c in commands if c][-1] == STOP
    assert set(bench.run(1.0)) == {None}


def test_it_does_not_steer_by_a_scanner_that_the_integrator_has_rejected():
    bench = Bench().going()
    assert bench.run(1.0, scan=OPEN)[-1].speed > 0
    bench.navigator.follow(bench.now, Status(scanners={'': ScannerCalibration(rejected=True)}))
    assert bench.run(0.5, scan=OPEN)[-1] == STOP
    assert 'does not see the motion' in bench.navigator.reason


@pytest.mark.parametrize(
    ('settings', 'status', 'remedy'),
    [({'require_scan': True}, Status(), 'require_scan'), ({}, Status(has_views=True), 'use_views')],
)
def test_it_does_not_set_off_without_a_scanner_that_it_needs(settings, status, remedy):
    bench = Bench(**settings)
    bench.navigator.follow(bench.now, status)
    bench.navigator.go_home(bench.now)
    assert set(bench.run(2.0)) == {STOP}
    assert (bench.navigator.state, remedy in bench.navigator.reason) == ('waiting', True)
    assert bench.run(0.2, scan=OPEN)[-1].speed > 0


def test_a_search_that_drives_on_past_its_bound_fails():
    bench = Bench(search=True, search_max_radius=2.0).going()
    bench.run(0.1, PoseEstimate(0j, 0.0))
    assert STOP in bench.run(1.5, PoseEstimate(3 + 0j, 0.0, speed=0.3))
    assert 'search_max_radius' in bench.navigator.reason


def test_requests_are_refused_with_the_reason():
    with pytest.raises(UsageError, match='no fresh estimate on pathint/odom'):
        Navigator(NavigatorSettings()).go_home(0.0)
    bench = Bench()
    bench.navigator.recall(Memory('a', 0, (0j,), {'shed': Place(1j, 0.0)}))
    with pytest.raises(UsageError, match="use one of 'home', 'shed'"):
        bench.navigator.go_to_place(bench.now, 'barn')
    with pytest.raises(UsageError, match='finite'):
        bench.navigator.go_to(bench.now, complex(nan, 0))
    assert set(bench.run(0.5)) == {None}


def test_detecting_home_stops_homing_but_not_a_trip_elsewhere():
    bench = Bench().going()
    bench.navigator.home_detected(bench.now, True)
    bench.navigator.home_detected(bench.now, False)
    assert (bench.run(0.05), bench.navigator.state) == ([STOP], 'arrived')
    bench.navigator.go_to(bench.now, 5 + 0j)
    bench.navigator.home_detected(bench.now, True)
    assert bench.run(0.5)[-1].speed > 0


def test_an_integrator_that_restarts_without_its_state_is_not_taken_for_arrival():
    bench = Bench()
    bench.navigator.recall(Memory('first', 3, (0j,), {}))
    bench.going().navigator.recall(Memory('second', 0, (0j,), {}))
    bench.run(1.0, PoseEstimate(0j, 0.0))
    assert (bench.navigator.state, 'lost home' in bench.navigator.reason) == ('failed', True)


@pytest.mark.parametrize(
    ('timeout', 'heard', 'state'),
    [(1.0, True, 'homing'), (1.0, False, 'idle'), (0.0, True, 'idle')],
)
def test_a_lost_heartbeat_starts_homing_only_if_set_and_once_heard(timeout, heard, state):
    bench = Bench(heartbeat_timeout=timeout)
    assert set(bench.run(2.0, beat=heard) + bench.run(0.9)) == {None}
    bench.run(0.3)
    assert bench.navigator.state == state


def test_stop_wins_over_a_lost_heartbeat_until_the_link_returns():
    bench = Bench(heartbeat_timeout=1.0)
    bench.run(1.0, beat=True)
    bench.navigator.stop()
    bench.run(1.0, beat=True)
    assert set(bench.run(3.0)) == {None}
    bench.run(1.0, beat=True)
    assert bench.run(2.0)[-1].speed > 0
    bench.navigator.stop()
    assert set(bench.run(5.0)) == {STOP, None}


@pytest.mark.parametrize(
    ('there', 'sets_off'),
    [
        (PoseEstimate(-5 + 0j, 0.0, speed=-0.3), True),
        (PoseEstimate(-3.4 + 0j, 0.0, speed=-0.3), False),
        (PoseEstimate(-5 + 0j, 0.0), False),
    ],
    ids=['driven on', 'rolled a little', 'corrected at rest'],
)
def test_driving_on_after_a_stop_arms_the_heartbeat_again(there, sets_off):
    bench = Bench(heartbeat_timeout=1.0)
    bench.navigator.stop()
    bench.run(1.0, there, beat=True)
    bench.run(2.0, there)
    assert bench.navigator.state == ('homing' if sets_off else 'idle')
