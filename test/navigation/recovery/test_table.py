from pathint_ros.core.reasons import Why
from pathint_ros.navigation.recovery.table import _CAUSES


def test_every_reason_has_one_recovery():
    listed = [why.name for causes in _CAUSES.values() for why in causes]
    assert sorted(listed) == sorted(Why.__members__)
