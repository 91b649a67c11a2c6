import pytest

from tests.monitor.live.rig import ecg, ended, replay_of


@pytest.mark.parametrize(("factor", "count"), [(1e-3, 1), (1, 0), (1e3, 1)])
def test_a_wrong_unit_is_named_once_while_monitoring(factor, count):
    session = replay_of(factor * ecg(30))
    session.start()
    assert sum("--unit" in warning for warning in ended(session).warnings) == count
