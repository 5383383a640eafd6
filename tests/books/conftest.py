import pytest

from tests.database.deployments import Deployment
from tests.settlement.runs import SMALL


@pytest.fixture
def small(database):
    """At a price of 1, the suppliers 3 and 4 bring the requester 1 two and three viewers; and 3 brings 2 two."""
    SMALL.load(database)
    return Deployment(database)
