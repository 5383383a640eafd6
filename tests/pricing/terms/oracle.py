"""The literal model under terms, which tries every set of follows and every order. It shares no code with svneo.

A plan maps each requester to the set of suppliers who follow that requester.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import factorial


class TermsOracle:
    def __init__(self, world, hire=(), graph=None):
        self.world = world
        self.graph = graph or world.oracle()
        self.hire = set(hire)
        self.caps = {user: Fraction(cap) for user, cap in world.max_spend.items()}
        self.blocks = {frozenset(pair) for pair in world.blocks}
        self.gain = cache(self._gain)

    def _gain(self, requester, followers):
        return len(self.graph.visible_set(requester, followers, {requester})) - len(self.graph.visible_set(requester))

    def improvement(self, plan, among=None):
        """Add up the gains. With `among`, only the follows of those suppliers count."""
        if among is not None:
            plan = {requester: followers & frozenset(among) for requester, followers in plan.items()}
        return sum(self.gain(requester, followers) for requester, followers in plan.items())

    def prices(self, plan):
        """Return the least and the highest price at which the plan keeps every term, or None if there is no price."""
        hired = self.hire.union(*plan.values())
        if not self._keeps_budget_limits_and_blocks(plan, hired) or not self.improvement(plan):
            return None
        least = max(self.graph.asks[user] for user in hired) / self.graph.alpha
        gains = {requester: self.gain(requester, followers) for requester, followers in plan.items() if followers}
        ceilings = [self.graph.bids[user] for user in gains]
        ceilings += [self.caps[user] / gain for user, gain in gains.items() if gain and user in self.caps]
        return (least, min(ceilings)) if least <= min(ceilings) else None

    def _keeps_budget_limits_and_blocks(self, plan, hired):
        world = self.world
        if world.budget != "all" and len(hired) > world.budget:
            return False
        for supplier in hired & world.max_follows.keys():
            if sum(supplier in followers for followers in plan.values()) > world.max_follows[supplier]:
                return False
        for requester, followers in plan.items():
            if requester in followers or len(followers) > world.max_new_followers.get(requester, len(followers)):
                return False
            if any({supplier, requester} in self.blocks for supplier in followers):
                return False
        return True

    def all_plans(self):
        """Return each possible plan as its least price, its highest price and its improvement."""
        suppliers = list(self.graph.asks)
        requesters = list(self.graph.bids)
        subsets = [frozenset(each) for size in range(len(suppliers) + 1) for each in combinations(suppliers, size)]
        possible = set()
        for choice in product(subsets, repeat=len(requesters)):
            plan = dict(zip(requesters, choice, strict=True))
            prices = self.prices(plan)
            if prices:
                possible.add((*prices, self.improvement(plan)))
        return possible

    def shapley(self, plan, hired):
        totals = dict.fromkeys(hired, 0)
        for order in permutations(hired):
            for place, user in enumerate(order):
                totals[user] += self.improvement(plan, order[: place + 1]) - self.improvement(plan, order[:place])
        return {user: Fraction(total, factorial(len(hired))) for user, total in totals.items()}

    def check(self, outcome):
        """Assert that the outcome keeps every term, wastes no follow, and has true figures. Return its plan."""
        plan = {sale.user: frozenset(outcome.followers_of(sale)) for sale in outcome.requesters}
        least, highest = self.prices(plan)
        assert least <= outcome.price <= highest
        for sale in outcome.requesters:
            followers = plan[sale.user]
            assert sale.gain == self.gain(sale.user, followers)
            assert sale.visibility_before == len(self.graph.visible_set(sale.user))
            assert all(self.gain(sale.user, followers - {user}) < sale.gain for user in followers)
        shares = {hire.user: hire.contribution for hire in outcome.suppliers}
        assert shares.keys() == self.hire.union(*plan.values())
        if len(shares) <= 5 and outcome.parameters.shapley == "exact":
            assert shares == self.shapley(plan, list(shares))
        return plan
