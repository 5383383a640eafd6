from functools import partial

import pytest

from tests.campaign.services import Neo4jService, PlainService


@pytest.fixture(params=["plain", pytest.param("neo4j", marks=[pytest.mark.server, pytest.mark.xdist_group("5.26")])])
def make_service(request, tmp_path):
    if request.param == "plain":
        return PlainService
    return partial(Neo4jService, database=request.getfixturevalue("database"), folder=tmp_path)
