"""Numbers, sentences and colours."""

import pytest

from marketsim.report.colours import PINK, fuel_colours, product_colours
from marketsim.report.numbers import brief, number, with_unit
from marketsim.report.style import plain
from marketsim.report.table import alike
from marketsim.studies.market.report.findings import findings


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "n/a"), (0, "0"), (-1e-9, "0"), (12.345678, "12.35"), (999.999, "1,000"), (-1234.5678, "-1,235")],
)
def test_small_numbers_keep_their_cents(value, text):
    assert number(value) == text


def test_numbers_that_are_read_together_share_their_decimals():
    assert alike([("a", [25_000.4, 12.7]), ("b", [-0.2, None])]) == [["a", "25,000", "13"], ["b", "0", "n/a"]]


@pytest.mark.parametrize(
    ("currency", "labels"), [("¥", ["Cost (¥)", "Cost (¥/MWh)"]), (None, ["Cost", "Cost (per MWh)"])]
)
def test_no_currency_is_invented(currency, labels):
    assert [with_unit("Cost", unit, {"currency": currency}) for unit in ("money", "money/MWh")] == labels


def test_a_long_name_keeps_its_ends():
    label = plain(f"North {'x' * 100} unit 2")
    assert (len(label), label[:5], label[-6:]) == (40, "North", "unit 2")


def sentences(revenue, costs, **keys):
    agent = {"profit": sum(revenue.values()) - costs, "revenue": revenue, "operating_cost": costs, **keys}
    prices = {"day_ahead": {"energy": {"lowest": 5, "highest": 5}}}
    return list(findings({"currency": "EUR", "agents": {"a": agent}, "prices": prices}))


@pytest.mark.parametrize(
    ("revenue", "costs", "sentence"),
    [
        ({}, 0, "'a' earned nothing."),
        ({"energy": 7, "up": 0}, 0, "'a' earned 7.00 EUR, all from energy."),
        ({"energy": 2, "up": 5}, 0, "'a' earned 7.00 EUR: 5.00 from up and 2.00 from energy."),
        (
            {"energy": -9, "up": 5},
            1,
            "'a' lost 5.00 EUR: 5.00 from up, less 9.00 paid for energy and 1.00 in own costs.",
        ),
    ],
)
def test_the_first_finding_says_where_the_profit_came_from(revenue, costs, sentence):
    assert sentences(revenue, costs) == [sentence, "The energy price stayed at 5.00 EUR/MWh."]


@pytest.mark.parametrize(
    ("together", "words"), [(110, "10.00 EUR (10.0%) more"), (80, "20.00 EUR (20.0%) less"), (100.5, "the same")]
)
def test_a_gain_from_joining_counts_only_beyond_the_solvers_gap(together, words):
    shares = {"shares": {}, "alone": {"m": 100}, "shapley": {"m": together}, "error_bound": {"m": 1}}
    assert words in sentences({}, 0, **shares)[1]


def test_several_agents_are_ranked_and_the_smallest_joined():
    agents = {name: {"profit": profit} for name, profit in zip("abcdef", [1, 60, -3, 40, 50, 30], strict=True)}
    assert next(findings({"currency": None, "agents": agents})) == (
        "Storage earned 178.00: 60.00 for 'b', 50.00 for 'e', 40.00 for 'd', 30.00 for 'f' and -2.00 for the other 2."
    )


def test_no_two_fuels_share_a_colour_with_each_other_or_with_storage():
    fuels = ["Offshore wind", "wind", "NG", "gas", "Coal", "lignite", "imports", "peak", "光伏"]
    assert len({PINK, *fuel_colours(fuels).values()}) == len(fuels) + 1
    assert fuel_colours(fuels)["Offshore wind"] == fuel_colours(["wind"])["wind"]


def test_hydrogen_has_one_colour_whatever_else_trades():
    assert product_colours([])["hydrogen"] == product_colours(["a", "b", "c"])["hydrogen"]
    assert len(set(product_colours(["a", "b", "c"]).values())) == 5


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *((None, "n/a"), (12.5, "12.50"), (987_654.3, "987,654"), (-17_254_061, "-17.25 million")),
        *((2e6, "2 million"), (999_960_000, "1 billion"), (1.6466e12, "1.647 trillion")),
    ],
)
def test_a_large_sum_is_said_in_four_digits(value, text):
    assert brief(value) == text
