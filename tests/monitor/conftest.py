import pytest

from leadwatch.dsp.options import Options
from leadwatch.dsp.warm_up import for_pipeline
from leadwatch.monitor.live import arming
from leadwatch.monitor.live.warm_up import WARM_UP


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """So that no test meets a first start unless it means to."""
    assert WARM_UP.wait(for_pipeline(Options()), 900)


class HeldWarmUp:
    """A first start, whose compiler finishes when the test says so."""

    def __init__(self):
        self.ready = frozenset()

    def wait(self, wanted, timeout_s, or_compiling=False):
        return or_compiling or self.ready.issuperset(wanted)

    def finish(self, *kernels):
        self.ready |= {*(kernels or for_pipeline(Options()))}


@pytest.fixture
def compiling(monkeypatch):
    monkeypatch.setattr(arming, "WARM_UP", held := HeldWarmUp())
    return held
