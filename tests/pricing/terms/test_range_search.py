"""Checks the order in which the shared search refines its branches, and when it stops."""

from types import SimpleNamespace

from svneo.pricing.terms.core.range_search import RangeSearch


def branch(name, bound, low=0):
    return SimpleNamespace(name=name, bound=bound, prices=SimpleNamespace(low=low))


def refined_in_order(search, successors):
    """Run the search while a bound is above 1. A branch that `successors` does not name is settled."""
    names = []
    search.run(
        is_worth_refining=lambda each: each.bound > 1,
        refine=lambda each: successors.get(each.name, []),
        after_round=lambda each: names.append(each.name),
    )
    return names


PARTS = {"root": [branch("a", 5, low=2), branch("b", 5, low=1), branch("c", 7, low=3), branch("d", 1)]}


def test_the_highest_bound_goes_first_and_then_the_lowest_price():
    search = RangeSearch(branch("root", 9))
    assert refined_in_order(search, PARTS) == ["root", "c", "b", "a"]
    assert [each.name for each in search] == ["d"]


def test_a_caller_can_break_ties_in_another_way():
    search = RangeSearch(branch("root", 9), tie_break=lambda each: -each.prices.low)
    assert refined_in_order(search, PARTS) == ["root", "c", "a", "b"]


def test_a_branch_that_cannot_be_refined_ends_the_search_and_keeps_its_bound():
    search = RangeSearch(branch("root", 9))
    assert refined_in_order(search, PARTS | {"c": None}) == ["root"]
    assert (search.highest.bound, len(search)) == (7, 4)
