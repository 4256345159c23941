import pytest
from support.localizers import DRIVE, fed, new, where

from pathint_ros.core.home_detector import HomeDetector


@pytest.mark.parametrize('period', [0.1, 1.0, 5.0])
def test_a_detector_that_stays_true_makes_no_new_contact_once_the_robot_has_left(period):
    contact = HomeDetector()
    assert contact.update(0.0, True, 0j)
    contact.update(period, True, 0j)
    assert not any(contact.update(i * period, True, 0.3 * i * period) for i in range(2, 50))


def test_a_false_or_a_silence_ends_a_contact():
    contact = HomeDetector()
    messages = [(0, True, 0), (0.1, True, 0), (0.2, False, 0), (0.3, True, 0), (5, True, 1)]
    assert [contact.update(*message) for message in messages] == [True, False, False, True, True]


@pytest.mark.parametrize('gap', [2.5, 9.0, 60.0])
def test_a_stuck_detector_does_not_wipe_home_after_a_gap_in_its_messages(gap):
    localizer = new()
    for tenth in range(160):
        fed(localizer, tenth / 10, (tenth + 1) / 10)
        localizer.home_detected(tenth / 10, True)
    away = where(localizer)
    localizer.home_detected(16 + gap, True)
    assert where(localizer) == away
    assert abs(away - DRIVE.end) < 0.1


def test_one_false_clears_a_stuck_detector():
    detector = HomeDetector()
    for second in range(10):
        detector.update(second, True, second)
    assert detector.stuck
    detector.update(10, False, 9)
    assert (detector.stuck, detector.update(11, True, 9)) == (False, True)
