import pytest

from tests.ledger.market import Market


@pytest.fixture
def installed(world):
    return Market(world)
