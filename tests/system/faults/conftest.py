import pytest

from tests.system.faults.cluster import Cluster


@pytest.fixture
def cluster(committed_world, tmp_path):
    started = Cluster(committed_world, tmp_path)
    yield started
    started.stop()
    print(started.log.read_text()[-8000:])
