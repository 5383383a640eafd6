"""The literal model under terms: every set of follows, and every order. It shares no code with svneo."""

from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product
from math import factorial


class TermsOracle:
    def __init__(self, world, hire=(), graph=None):
        self.world, self.graph, self.hire = world, graph or world.oracle(), set(hire)
        self.caps = {user: Fraction(cap) for user, cap in world.max_spend.items()}
        self.blocks = {frozenset(pair) for pair in world.blocks}
        self.gain = cache(self._gain)

    def _gain(self, requester, followers):
        return len(self.graph.visible_set(requester, followers, {requester})) - len(self.graph.visible_set(requester))

    def improvement(self, plan, among=None):
        """A plan maps each requester to the set of those who follow it."""
        return sum(self.gain(user, own if among is None else own & frozenset(among)) for user, own in plan.items())

    def prices(self, plan):
        """The least and the highest price at which the plan keeps every term; None if it keeps them at none."""
        hired = self.hire.union(*plan.values())
        limits = self.world.max_follows
        if (self.world.budget != "all" and len(hired) > self.world.budget) or not self.improvement(plan):
            return None
        if any(sum(user in own for own in plan.values()) > limits[user] for user in hired & limits.keys()):
            return None
        if any({supplier, user} in self.blocks for user, own in plan.items() for supplier in own):
            return None
        if any(
            user in own or len(own) > self.world.max_new_followers.get(user, len(own)) for user, own in plan.items()
        ):
            return None
        least = max(self.graph.asks[user] for user in hired) / self.graph.alpha
        gains = {user: self.gain(user, own) for user, own in plan.items() if own}
        ceilings = [self.graph.bids[user] for user in gains]
        ceilings += [self.caps[user] / gain for user, gain in gains.items() if gain and user in self.caps]
        return (least, min(ceilings)) if least <= min(ceilings) else None

    def all_plans(self):
        """Each plan that is possible, as its least price, its highest, and its improvement."""
        suppliers, requesters = list(self.graph.asks), list(self.graph.bids)
        subsets = [frozenset(each) for size in range(len(suppliers) + 1) for each in combinations(suppliers, size)]
        plans = (dict(zip(requesters, choice, strict=True)) for choice in product(subsets, repeat=len(requesters)))
        return {(*prices, self.improvement(plan)) for plan in plans if (prices := self.prices(plan))}

    def shapley(self, plan, hired):
        totals = dict.fromkeys(hired, 0)
        for order in permutations(hired):
            for place, user in enumerate(order):
                totals[user] += self.improvement(plan, order[: place + 1]) - self.improvement(plan, order[:place])
        return {user: Fraction(total, factorial(len(hired))) for user, total in totals.items()}

    def check(self, outcome):
        """That the outcome is a plan which keeps every term, wastes no follow, and is counted and shared rightly."""
        plan = {sale.user: frozenset(outcome.followers_of(sale)) for sale in outcome.requesters}
        least, highest = self.prices(plan)
        assert least <= outcome.price <= highest
        for sale in outcome.requesters:
            own = plan[sale.user]
            assert (sale.gain, sale.visibility_before) == (
                self.gain(sale.user, own),
                len(self.graph.visible_set(sale.user)),
            )
            assert all(self.gain(sale.user, own - {user}) < sale.gain for user in own)
        shares = {hire.user: hire.contribution for hire in outcome.suppliers}
        assert shares.keys() == self.hire.union(*plan.values())
        if len(shares) <= 5 and outcome.parameters.shapley == "exact":
            assert shares == self.shapley(plan, list(shares))
        return plan
