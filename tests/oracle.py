"""The literal model: add the edges, search again, try every set and every order. It shares no code with svneo."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations, permutations
from math import factorial


class Oracle:
    def __init__(self, edges, bids, asks, tau=2, alpha="0.6", viewers=None, hire=()):
        """`edges` are (follower, followed) pairs. Only `viewers` count, if given; and `hire` are in every set."""
        self.viewers, self.hire = viewers, tuple(sorted(hire))
        self.followers = defaultdict(set)
        for follower, followed in edges:
            self.followers[followed].add(follower)
        self.bids = {user: Fraction(bid) for user, bid in bids.items()}
        self.asks = {user: Fraction(ask) for user, ask in asks.items()}
        self.tau, self.alpha = tau, Fraction(alpha)
        self._improvements = {}

    def visible_set(self, user, new_followers=frozenset(), of=frozenset()):
        """Who sees `user`, once each of `new_followers` follows each of `of`."""
        found, frontier = {user}, {user}
        for _ in range(self.tau):
            step = set().union(*(self.followers.get(each, ()) for each in frontier))
            if not frontier.isdisjoint(of):
                step |= set(new_followers)
            frontier = step - found
            found |= frontier
        return found - {user} if self.viewers is None else (found - {user}) & self.viewers

    def participants(self, price):
        return frozenset(user for user, bid in self.bids.items() if bid >= price)

    def willing(self, price):
        return sorted(user for user, ask in self.asks.items() if ask <= self.alpha * price)

    def others(self, price):
        return [user for user in self.willing(price) if user not in self.hire]

    def gains(self, price, hired):
        takers = self.participants(price)
        return {user: len(self.visible_set(user, hired, takers)) - len(self.visible_set(user)) for user in takers}

    def improvement(self, price, hired):
        key = self.participants(price), frozenset(hired)
        if key not in self._improvements:
            self._improvements[key] = sum(self.gains(price, hired).values())
        return self._improvements[key]

    def revenue(self, price, hired):
        return (1 - self.alpha) * price * self.improvement(price, hired)

    def best_set(self, price, budget):
        """Of equal sets, the one whose highest id is lowest, then its next highest, and so on."""
        pool, room = self.others(price), budget - len(self.hire)
        sets = [each for size in range(min(room, len(pool)) + 1) for each in combinations(pool, size)]
        return [*self.hire, *min(sets, key=lambda each: (-self.improvement(price, self.hire + each), each[::-1]))]

    def greedy_set(self, price, budget):
        hired = list(self.hire)
        while len(hired) < budget and (rest := [user for user in self.willing(price) if user not in hired]):
            best = max(rest, key=lambda user: self.improvement(price, [*hired, user]))
            if self.improvement(price, [*hired, best]) == self.improvement(price, hired):
                break
            hired.append(best)
        return hired

    def topvis_set(self, price, budget):
        return [*self.hire, *sorted(self.others(price), key=lambda user: -len(self.visible_set(user)))][:budget]

    def without_idle(self, price, hired):
        kept = sorted(hired)
        for user in sorted(set(hired) - set(self.hire), reverse=True):
            others = [each for each in kept if each != user]
            if self.improvement(price, others) == self.improvement(price, kept):
                kept = others
        return kept

    def valuation_prices(self):
        return {*self.bids.values(), *(ask / self.alpha for ask in self.asks.values())}

    def grid_prices(self, step):
        top, step = max([1, *self.bids.values()]), Fraction(step)
        return {step * count for count in range(int(top / step) + 1)} | {Fraction(1), top}

    def search(self, prices, select, budget):
        """The best (revenue, price, hired) when `select` runs at each price. Price and set are None with no trade."""
        prices = [price for price in prices if set(self.hire) <= set(self.willing(price))]
        offers = [(self.revenue(price, hired := select(price, budget)), price, hired) for price in prices]
        revenue, price, hired = max(offers, default=(0, None, None))
        return (revenue, price, self.without_idle(price, hired)) if revenue else (0, None, None)

    def optimum(self, budget):
        return self.search(self.valuation_prices(), self.best_set, budget)

    def shapley(self, price, hired):
        totals = dict.fromkeys(hired, 0)
        for order in permutations(hired):
            for place, user in enumerate(order):
                totals[user] += self.improvement(price, order[: place + 1]) - self.improvement(price, order[:place])
        return {user: Fraction(total, factorial(len(hired))) for user, total in totals.items()}
