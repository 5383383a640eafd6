from functools import partial

import pytest

from tests.campaign.services import MemoryService, Neo4jService


@pytest.fixture(params=["memory", pytest.param("neo4j", marks=[pytest.mark.server, pytest.mark.xdist_group("5.26")])])
def make_service(request, tmp_path):
    if request.param == "memory":
        return partial(MemoryService, folder=tmp_path)
    return partial(Neo4jService, database=request.getfixturevalue("database"), folder=tmp_path)
