"""The words in which short histories are told.

Every requester bids 1 and every supplier asks 0.1, so the price is 1 and a viewer pays its suppliers 0.6.
"""

import pytest

from tests.worlds import World

in_memory_only = pytest.mark.parametrize("make_service", ["memory"], indirect=True)
"""For a table of cases that differ only in their arithmetic, and use no query that other stories do not."""


def people(name, count):
    return [f"{name}{at}" for at in range(count)]


def following(users, followed):
    return [(user, followed) for user in users]


def price(service, suppliers, requesters="r", tau=2, **options):
    """Each letter is a user."""
    world = World([], [], dict.fromkeys(requesters, "1"), dict.fromkeys(suppliers, "0.1"), tau)
    return service.price(world, price=1, **options)


def opened(service, *market, command="apply", **options):
    run = price(service, *market, **options).run_id
    getattr(service, command)(run)
    return run


def pay(outcome):
    return {hire.user: hire.contribution for hire in outcome.suppliers}


def settled(service, *market, **options):
    run = opened(service, *market, **options)
    service.settle(run)
    return run


def amounts(books, role):
    return {account["user"]: account["amount"] for account in books["accounts"] if account["role"] == role}
