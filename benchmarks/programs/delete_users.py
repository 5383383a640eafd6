"""Deletes the users with the given ids, as an application would."""

import sys

from common import connect

with connect() as driver:
    driver.execute_query("MATCH (user:User) WHERE user.id IN $ids DETACH DELETE user", ids=list(map(int, sys.argv[1:])))
