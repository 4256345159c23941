"""The one answer to "do I know where I am?"."""

from support.breakages import dead_encoders
from support.drives import errand, legs, noisy, run
from support.rooms import localize, scans, worn

from pathint_ros.core.estimate import Localization

OUT = legs((3, 0, 0), (6, 0.5, 0))


def test_it_is_confirmed_at_home_and_dead_reckoning_once_it_has_left():
    assert run(legs((3, 0, 0)).samples()).estimate().localization is Localization.CONFIRMED
    assert run(OUT.samples()).estimate().localization is Localization.DEAD_RECKONING


def test_views_keep_it_confirmed():
    drive = legs((3, 0, 0), (4, 0.5, 0))
    assert localize(worn(drive)).update().localization is Localization.DEAD_RECKONING
    assert localize(worn(drive), scans(drive)).update().localization is Localization.CONFIRMED


def test_a_sensor_fault_degrades_it():
    estimator = run(dead_encoders(noisy(errand().samples(), shake=0.3), 8, 16))
    assert estimator.estimate().localization is Localization.DEGRADED
