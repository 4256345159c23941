import pytest

from pathint_ros.memory.home_detector import HomeDetector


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
