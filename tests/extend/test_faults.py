"""A plug-in that is at fault, or is asked for what it cannot do, gives one error that names it."""

import pytest

import marketsim
from marketsim import InputError, RunError
from tests.extend.packages import town
from tests.scenarios import at_prices, battery, cleared, run, unit

METER = "model.meter(0, low_mw=0, high_mw=0)"
X = "x = model.variable('x', high=1); "
COAL = [unit("coal", 100, 20)]


def refusal(scenario):
    with pytest.raises(InputError) as caught:
        marketsim.load(scenario)
    return str(caught.value)


def refusal_of(agent, **sections):
    return refusal(at_prices([10, 50], [agent], **sections))


class TestFinding:
    @pytest.mark.parametrize(
        ("source", "words"),
        [
            ("import absent_library", "ModuleNotFoundError: No module named 'absent_library'"),
            ("def broken(:", "SyntaxError"),
            ("raise SystemExit(0)", "SystemExit"),
            ("", "has no attribute 'Own'"),
            ("Own = 3", "not a subclass of marketsim.extend.Agent"),
            ("class Own(Strategy): ...", "not a subclass of marketsim.extend.Agent"),
            ("from marketsim.agents.battery import BatteryAgent as Own", "not a subclass of marketsim.extend.Agent"),
            ("class Own(Agent): ...", "abstract class Own"),
            ("class Own(Agent): bus: int = 1", "Own.bus has a name that marketsim uses"),
            ("class Own(Agent): parts: int", "Own.parts has a name that marketsim uses"),
            ("class Own(Agent):\n    def sizes(self): ...", "Own.sizes has a name that marketsim uses"),
            ("class Own(Agent): source: str", "Own.source would be taken for a path"),
        ],
    )
    def test_a_package_that_does_not_give_an_agent(self, site, source, words):
        site.install(source, agents={"own": "Own"})
        message = refusal_of({"name": "a", "kind": "own"})
        assert "kind of agent 'own' from acme 1.0" in message
        assert message.count(words) == 1

    def test_a_broken_package_harms_no_scenario_that_does_not_name_it(self, site, tmp_path):
        site.install("raise SystemExit", agents={"own": "Own"}, strategies={"own": "Own"})
        result = run(at_prices([10, 50], [battery()]), out=tmp_path / "out")
        assert result.summary["agents"]["b"]["profit"] == pytest.approx(40)
        message = refusal_of(battery(), bidding={"strategy": "own"})
        assert "strategy 'own' from acme 1.0 cannot be imported" in message

    def test_two_packages_with_one_name(self, site):
        site.install_agent(METER, name="first")
        message = refusal_of(site.install_agent(METER, name="second", version="2.0"))
        assert "first 1.0 and second 2.0 each register a kind of agent called 'own'" in message

    @pytest.mark.parametrize("taken", [{"agents": {"battery": "Own"}}, {"strategies": {"competitive": "Own"}}])
    def test_a_built_in_name_cannot_be_taken_over(self, site, taken):
        site.install("", **taken)
        assert "acme 1.0 and marketsim" in refusal_of(battery())

    def test_a_scenario_cannot_name_code(self):
        assert "is not a kind of agent" in refusal_of({"name": "a", "kind": "os:system"})
        message = refusal_of(battery(), bidding={"strategy": "os:system"})
        assert "is not a strategy" in message
        assert "If it comes from another package, install that." in message

    @pytest.mark.usefixtures("heat_network")
    @pytest.mark.parametrize(
        ("strategy", "words"),
        [
            ("minimum_margn", "Did you mean 'minimum_margin'?"),
            ({"margin_per_mwh": 1}, "Give the strategy a kind"),
            ({"kind": "minimum_margin", "margin": 1}, "Did you mean 'margin_per_mwh'?"),
            ({"kind": "minimum_margin", "margin_per_mwh": -1}, "at least 0"),
            ({"kind": "competitive", "margin_per_mwh": 1}, "Unknown key 'margin_per_mwh'"),
            (["competitive"], "A strategy is a word"),
        ],
    )
    def test_a_strategy_s_keys_are_checked(self, strategy, words):
        assert words in refusal_of(battery(), bidding={"strategy": strategy})


class TestEquations:
    @pytest.mark.parametrize(
        ("body", "words"),
        [
            ("1 / 0", "ZeroDivisionError: division by zero"),
            ("pass", "did not call model.meter()"),
            (f"{METER}; {METER}", "one meter"),
            ("model.variable('x', high=[1, 2, 3])", "shape (3,). Give one number, or one for each of the 2 steps"),
            ("model.variable('x', high=np.log([1, -1]))", "The high of x is nan in step 2"),
            ("model.variable('x', high=np.inf)", "The high of x is inf"),
            ("model.variable('x', high='1')", "must be a number"),
            ("model.variable('x', high=1, initial=None)", "initial value of x must be a number"),
            ("model.variable('x', low=[0, 2], high=1)", "at least 2 and at most 1 at 2025-01-06 01:00"),
            ("model.variable('net_mw', high=1)", "a name that results already use"),
            ("model.variable('=A1', high=1)", "needs a name of lower-case letters"),
            (X + X, "a name that results already use"),
            (X + "x * x", "must be linear"),
            (X + "x / [1, 0]", "divided by 0 in step 2"),
            (X + "model.cost('fuel', x * 1e14 * 1e14)", "is 1e+28"),
            (X + "x.before(-1)", "whole number of steps"),
            (X + "1 if x else 0", "cannot branch on it"),
            (X + "model.require('r', 0 <= x <= 1)", "neither true nor false"),
            (X + "model.require('r', x <= 1); model.require('r', x >= 0)", "a name of its own"),
            ("model.require('r', 1 <= 2)", "must compare a quantity"),
            ("model.cost('energy', 1)", "a name that results already use"),
            ("model.income('subsidy', 1)", "a name that results already use"),
            ("model.store(high_mwh=1, initial_mwh=2)", "starts at 2 MWh, outside its limits of 0 to 1 MWh"),
            ("raise InputError('Give a larger tank.')", "refuses these keys. Give a larger tank."),
        ],
    )
    def test_a_error_is_found_at_load(self, site, body, words):
        message = refusal_of(site.install_agent(body))
        assert "kind of agent 'own' from acme 1.0" in message
        assert message.count(words) == 1

    def test_the_error_gives_the_plug_in_s_own_line(self, site):
        assert "acme.py, line 7)" in refusal_of(site.install_agent(f"{METER}\nmodel.cost('fuel', np.nan)"))

    def test_a_validator_that_breaks(self, site):
        keys = "import pydantic as _p\nsize: int = 1\n_check = _p.field_validator('size')(lambda size: {}[size])"
        assert "from acme 1.0 failed to read its keys. KeyError" in refusal_of(site.install_agent(METER, keys))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return [][0]", r"IndexError: list index out of range \(.*acme.py, line 6\)"),
        ("return []", "one or more profiles"),
        ("return auction.least_active()", "must return a list"),
        ("return [np.zeros(2)]", "only profiles that this auction made"),
        ("return globals().setdefault('kept', [auction.least_active()])", "01:00.*only profiles that this auction"),
        ("return [auction.nearest([1, 2, 3])]", r"net_mw has the shape \(3,\)"),
        ("return [auction.best(Prices(energy=[np.nan]))]", "The energy price is nan"),
        ("return [auction.best(Prices(energy=1, services={'spin': 1}))]", "no product called 'spin'"),
        ("return [auction.best([1])]", "takes Prices"),
        ("return [auction.least_active().with_markup(np.inf)]", "The markup is inf"),
    ],
)
def test_a_strategy_that_fails_stops_the_run(site, body, words):
    site.install_strategy(body)
    with pytest.raises(RunError, match=f"strategy 'own' from acme 1.0 failed to bid for 'b' in the auction.*{words}"):
        run(at_prices([10, 50], [battery()], market={"period_hours": 1}, bidding={"strategy": "own"}))


def test_python_gets_the_strategy_s_own_error_as_the_cause(site):
    site.install_strategy("return 1 / 0")
    with pytest.raises(RunError) as caught:
        run(at_prices([10], [battery()], bidding={"strategy": "own"}))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.usefixtures("heat_network")
class TestLimits:
    @pytest.mark.parametrize(
        ("keys", "sections", "words"),
        [
            ({}, {"policy": {"storage_scale": 2}}, "Leave it out with policy.applies_to"),
            ({"tariff": {"kind": "lease", "capacity_payment_per_mw_year": 1}}, {}, "is for built-in storage"),
            ({}, {"market": {"products": {"heat": {"kind": "reserve", "direction": "up", "price": 1}}}}, "own income"),
        ],
    )
    def test_what_an_agent_cannot_do_is_refused_at_load(self, keys, sections, words):
        message = refusal(cleared([50], COAL, [town(**keys)], **sections))
        assert "'town' is of the kind of agent 'heat_network' from marketsim-heat-network 0.1.0" in message
        assert words in message

    def test_a_coalition_does_not_hide_it(self):
        pool = {"name": "pool", "kind": "coalition", "members": [town(), battery()]}
        policy = {"storage_scale": 2, "applies_to": ["pool"]}
        message = refusal(cleared([50], COAL, [pool], policy=policy))
        assert "which keys are sizes" in message

    def test_other_storage_can_still_be_scaled(self):
        policy = {"storage_scale": 2, "applies_to": ["battery"], "base_case": False}
        agents = run(cleared([50], COAL, [town(), battery()], policy=policy)).summary["agents"]
        assert [agents[name]["stores"][name]["max"] for name in ("town", "b")] == [6, 2]

    def test_a_coalition_study_refuses_a_strategy_that_it_would_ignore(self):
        pool = {"name": "pool", "kind": "coalition", "members": [battery("x"), battery("y")]}
        message = refusal_of(pool, study="coalition", bidding={"strategy": "minimum_margin"})
        assert "cannot value groups under the strategy 'minimum_margin'" in message

    def test_a_plan_refuses_it(self):
        scenario = cleared([50], COAL, [town()], study="expansion")
        del scenario["market"]
        assert "and not heat_network" in refusal(scenario)


def test_an_agent_without_services_cannot_list_products(site):
    market = {"products": {"spin": {"kind": "reserve", "direction": "up", "price": 1}}}
    assert "offers no services" in refusal_of(site.install_agent(METER) | {"products": ["spin"]}, market=market)
