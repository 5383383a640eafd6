from functools import partial

import pytest

from tests.campaign.services import MemoryService, Neo4jService


@pytest.fixture(params=["memory", pytest.param("neo4j", marks=[pytest.mark.server, pytest.mark.xdist_group("5.26")])])
def make_service(request, tmp_path):
    if request.param == "memory":
        return partial(MemoryService, folder=tmp_path)
    return partial(Neo4jService, database=request.getfixturevalue("database"), folder=tmp_path)


@pytest.fixture
def start(make_service):
    """Build a service from each user's followers. The users `r`, `q` and the `others` are in the graph too."""

    def start(*others, **audiences):
        edges = [(user, supplier) for supplier, users in audiences.items() for user in users]
        return make_service({"r", "q", *audiences, *others, *(user for user, _ in edges)}, edges)

    return start
