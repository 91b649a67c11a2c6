import pytest

from tests.monitor.web.rig import Served


@pytest.fixture
def serve():
    """Serves wards, and closes them afterwards."""
    made = []

    def make(*arguments, **options):
        made.append(Served(*arguments, **options))
        return made[-1]

    yield make
    for each in made:
        each.ward.close()


@pytest.fixture
def served(serve):
    return serve()
