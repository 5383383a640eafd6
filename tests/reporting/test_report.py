"""The report and the notebook's summary, as a real Chromium shows them with the network cut."""

import re
from dataclasses import replace
from fractions import Fraction

import matplotlib
import pytest

from svneo.graph.generated import demo_graph, demo_market
from svneo.graph.memory import MemoryGraph
from svneo.model.outcome import BudgetPoint, Curves, PricePoint
from svneo.model.parameters import Parameters
from svneo.model.revisions import settled
from svneo.model.settlement import Bill, Settlement, Share
from svneo.model.text import visible
from svneo.pricing.common.ladder import Ladder
from svneo.pricing.optimal.solve import solve
from svneo.reporting.notebook import summary_html
from svneo.reporting.report import report_html
from tests.reporting.outcomes import HOSTILE, no_trade, trade, with_curves
from tests.worlds import random_world, with_terms

PHONE, LAPTOP = 360, 1280


@pytest.fixture
def opened(chromium):
    """Shows some HTML. The test fails if the page asks for anything or complains, as it does of a blocked request."""
    page, trouble = chromium.new_page(viewport={"width": LAPTOP, "height": 800}), []
    page.route("**/*", lambda route: route.abort())
    for event in "request", "console", "pageerror", "dialog":
        page.on(event, lambda what: trouble.append(what))

    def show(html):
        page.set_content(html)
        return page

    yield show
    page.close()
    assert not trouble


def assert_fits(page):
    for width in PHONE, LAPTOP:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        figures = page.eval_on_selector_all(".tiles dt + dd", "all => all.map(dd => dd.offsetHeight)")
        assert max(figures) < 40, "a figure broke across lines"
        heights = page.eval_on_selector_all(".chart text", "all => all.map(t => t.getBoundingClientRect().height)")
        assert min(heights) >= 7


def legend(page, chart):
    return {"Greedy", "Proven", "Ceiling", "Chosen"} & set(page.locator(f"#{chart} text").all_text_contents())


def test_a_real_run_shows_every_part_on_screen_and_on_paper(opened):
    graph = MemoryGraph.of(demo_graph())
    outcome = solve(graph, Ladder.of(demo_market(graph.users), Parameters.of()), curves=True)
    page = opened(report_html(outcome))

    assert page.inner_text("h1") == (
        f"Post a price of {float(outcome.price)} per new viewer and hire 4 suppliers, "
        f"for a revenue of {float(outcome.revenue):.2f}."
    )
    assert page.inner_text("#proof").startswith("Proven optimal")
    assert legend(page, "budget") == {"Greedy", "Chosen"}
    assert {"Proven", "Chosen"} <= legend(page, "price")
    assert page.locator("#plan .suppliers bdi").all_inner_texts() == [str(hire.user) for hire in outcome.suppliers]
    payouts = page.locator("#suppliers tbody td:last-child").all_inner_texts()
    assert list(map(float, payouts)) == pytest.approx([outcome.payout(hire) for hire in outcome.suppliers], abs=0.005)
    assert page.locator("#requesters tbody tr").count() == len(outcome.requesters)
    assert f"{float(outcome.welfare):.2f}" in page.inner_text("#welfare")
    ids = page.eval_on_selector_all("[id]", "all => all.map(each => each.id)")
    assert len(ids) == len(set(ids))
    assert_fits(page)
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) in (2, 3)


def test_a_run_under_terms_shows_their_cost_the_caps_and_only_the_planned_follows(opened):
    world = with_terms(random_world(1, users=80, follows=4, requesters=8, suppliers=8))
    outcome = world.solve()
    page = opened(report_html(outcome))
    assert f"the revenue would be {float(outcome.terms.revenue_without):.2f}" in page.inner_text("#terms")
    assert page.locator("#caps .chart use").count() > sum(sale.max_spend is not None for sale in outcome.requesters) > 0
    assert page.locator("#plan svg path").count() == sum(outcome.follow_counts)
    assert sum(outcome.follow_counts) < len(outcome.suppliers) * len(outcome.requesters)
    assert_fits(page)


def test_a_settlement_shows_promised_against_delivered_and_who_did_not_follow(opened):
    quote = trade(
        gains=dict.fromkeys(HOSTILE[:4], 5), shares=dict.fromkeys(HOSTILE[4:6], 1), run_id="a", state="applied"
    )
    bills = {user: Bill(5, delivered) for user, delivered in zip(HOSTILE, (9, 5, 0, 2), strict=False)}
    shares = {HOSTILE[4]: Share(10, Fraction(2), tuple(HOSTILE[2:4])), HOSTILE[5]: Share(10, Fraction(10), ())}
    page = opened(report_html(settled(quote, Settlement(bills, shares))))
    assert page.inner_text("h1") == "Bill 12 of the 20 promised viewers, for a revenue of 1.92."
    assert "The run is applied. These figures are a preview" in page.inner_text("#state")
    assert page.locator("#missing li").all_text_contents() == [
        f"{HOSTILE[4]} does not follow users {HOSTILE[2]!r}, {HOSTILE[3]!r}"
    ]
    assert page.locator("#requesters tbody td:nth-child(4)").all_inner_texts() == ["0", "2", "5", "9"]
    assert page.locator("script, img, #proof").count() == 0
    page.set_viewport_size({"width": PHONE, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


def test_100_000_requesters_and_500_suppliers_stay_small_and_readable(opened):
    gains = {f"{at}{'<' * 200}": 100_000 - at for at in range(100_000)}
    html = report_html(with_curves(trade(gains=gains, shares={at: 500 - at for at in range(500)}, error=12.5)))
    assert len(html.encode()) < 2_000_000
    page = opened(html)
    assert page.locator("#plan .others bdi").all_inner_texts() == ["493 others", "99,993 others"]
    assert page.locator("#suppliers tbody tr").count() == 500
    assert "99,000 requesters left out" in page.inner_text("#requesters")
    assert page.evaluate("document.documentElement.scrollHeight") < 5000
    assert_fits(page)


@pytest.mark.parametrize("price", ["1.23456789e-38", "9.87654321e38"])
def test_one_of_each_at_an_extreme_price(opened, price):
    outcome = trade(price, {1: 1}, {2: 1})
    revenue = float(outcome.revenue)
    curves = Curves((PricePoint(float(price), revenue, revenue),), (BudgetPoint(1, revenue, True),))
    page = opened(report_html(replace(outcome, curves=curves)))
    assert "hire 1 supplier," in page.inner_text("h1")
    assert legend(page, "price") == legend(page, "budget") == {"Chosen"}
    assert_fits(page)


@pytest.mark.parametrize("render", [report_html, summary_html])
def test_ids_stay_text(opened, render):
    gains, shares = dict.fromkeys(HOSTILE[:4], 5), dict.fromkeys(HOSTILE[4:], 1)
    outcome = trade(gains=gains, shares=shares, run_id=HOSTILE[3], engine=HOSTILE[4], unknown_users=tuple(HOSTILE))
    page = opened(render(outcome))
    assert set(page.locator("bdi").all_text_contents()) == set(map(visible, HOSTILE))
    assert page.locator("script, img").count() == 0


def test_an_unproven_plan_never_looks_proven(opened):
    page = opened(report_html(with_curves(trade(upper_bound=Fraction(20), timed_out=True, error=2.0))))
    assert "time limit" in page.inner_text("#proof")
    assert "at most 4.00 (25%) more" in page.inner_text("#proof")
    assert "not proven" in page.inner_text("#budget")
    assert "greedy earns 19.60" in page.inner_text("#budget")
    assert {"Greedy", "Ceiling"} <= legend(page, "price")
    assert "+/-2.0" in page.inner_text("#suppliers")


@pytest.mark.parametrize(("next_revenue", "said"), [(18.509, "adds at least 2.50 "), (16.0, "finds no more revenue")])
def test_what_another_supplier_is_worth(next_revenue, said):
    curves = Curves((), (BudgetPoint(2, 16.0, True), BudgetPoint(3, next_revenue, False)))
    assert said in report_html(trade(curves=curves))


def test_a_budget_far_above_the_suppliers_leaves_the_small_budgets_apart(opened):
    curves = Curves((), (BudgetPoint(1, 12.0, False), BudgetPoint(2, 16.0, False), BudgetPoint(10**6, 16.0, True)))
    page = opened(report_html(trade(curves=curves, parameters=Parameters.of(budget=10**6))))
    assert "hires 2 of the 1,000,000 allowed" in page.inner_text("#budget")
    assert {"1", "100", "1M"} <= set(page.locator("#budget text").all_text_contents())


@pytest.mark.parametrize("render", [report_html, summary_html])
@pytest.mark.parametrize("curves", [None, Curves((), ())])
def test_no_trade_gives_its_reason(opened, render, curves):
    text = opened(render(no_trade("Bids < asks.", curves=curves))).inner_text("body")
    assert "No trade" in text
    assert "Bids < asks." in text
    assert "optimal:" not in text


def test_the_file_is_the_same_every_time_whatever_the_users_matplotlib_settings():
    outcome = with_curves(trade())
    first = report_html(outcome)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}):
        assert report_html(outcome) == first
        assert matplotlib.rcParams["text.usetex"]
    assert "http" not in first.replace("http-equiv", "")


def test_a_notebook_shows_a_few_rows_and_points_to_the_rest(opened):
    page = opened(summary_html(trade(gains=dict.fromkeys(range(100, 2100), 1))))
    assert "and 1,995 more in .requesters" in page.inner_text("body")
    assert page.locator("bdi").count() == 2 + 5
