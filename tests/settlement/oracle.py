"""The literal settlement: take follows out, put some back, search again, and try every order. No code is svneo's."""

from fractions import Fraction
from itertools import permutations
from math import factorial

from tests.oracle import Oracle


def literal_settlement(edges, planned, existed, promised, tau, viewers=None, both=False):
    """`edges` are today's. Returns each requester's delivered viewers, and each supplier's share of the billed ones."""

    def mirrored(pairs):
        return set(pairs) | {pair[::-1] for pair in pairs if both}

    edges = mirrored(edges)
    baseline, present = edges - mirrored(planned - existed), planned & edges
    delivered, shares = {}, {supplier: Fraction() for supplier, _ in planned}
    graph = Oracle(baseline, {}, {}, tau, viewers=viewers)
    for requester, promise in promised.items():

        def gain(followers, requester=requester):
            return len(graph.visible_set(requester, followers, {requester})) - len(graph.visible_set(requester))

        followers = [supplier for supplier, followed in present if followed == requester]
        delivered[requester] = gain(followers)
        for order in permutations(followers) if delivered[requester] else ():
            for place, supplier in enumerate(order):
                added = Fraction(gain(order[: place + 1]) - gain(order[:place]), factorial(len(followers)))
                shares[supplier] += added * min(promise, delivered[requester]) / delivered[requester]
    return delivered, shares


def check(settled, quote, edges, existed, **graph):
    """Two outcomes of one run: every bill and payout of the first is the literal one."""
    planned = {(supplier, requester) for supplier, requesters in quote.follows() for requester in requesters}
    promised = {sale.user: sale.gain for sale in quote.requesters}
    delivered, shares = literal_settlement(edges, planned, existed, promised, quote.parameters.tau, **graph)
    assert settled.settlement.bills == {user: (promised[user], delivered[user]) for user in promised}
    assert {sale.user: settled.charge(sale) for sale in settled.requesters} == {
        user: quote.price * min(promised[user], delivered[user]) for user in promised
    }
    assert {hire.user: settled.payout(hire) for hire in settled.suppliers} == {
        hire.user: quote.supplier_price * shares.get(hire.user, 0) for hire in quote.suppliers
    }
    missing = {(supplier, user) for supplier, share in settled.settlement.shares.items() for user in share.missing}
    assert missing == planned - set(edges) - {pair[::-1] for pair in edges if graph.get("both")}
    assert list(settled.follows()) == list(quote.follows())
