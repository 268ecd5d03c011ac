import math
import pickle
import statistics

import pandas as pd
import pytest

import marketsim
from marketsim.inputs.scenario.document import to_yaml
from marketsim.inputs.series import reader
from marketsim.runtime.job import Job
from marketsim.studies.registry import describe
from marketsim.studies.sweep import STUDY
from tests.scenarios import at_prices, battery, cleared, run, unit
from tests.studies.sweep.sweeps import POWER, PROFIT, WEAR, profits, swept


def test_points_are_in_grid_order_with_the_last_key_changing_fastest():
    result = run(swept(vary={POWER: [2, 1], WEAR: {"between": [0, 30], "count": 3}}))
    assert profits(result) == [80, 20, 0, 40, 10, 0]
    assert result.summary["points"][1]["varied"] == {POWER: 2, WEAR: 15}
    assert list(result.points)[:6] == ["point", POWER, WEAR, "seed", "failure", PROFIT]
    assert result.points[[POWER, WEAR, PROFIT]].to_numpy().tolist()[3:5] == [[1, 0, 40], [1, 15, 10]]
    assert (result.summary["runs"], result.summary["failed_runs"], result.summary["warnings"]) == (6, 0, [])


def test_cases_are_crossed_with_the_grid_which_may_reach_into_what_they_bring():
    cases = {
        "as it stands": {},
        "dear": {"seed": 5, "market.energy_price": [10, 90], "agents": [battery(energy_mwh=1)]},
    }
    result = run(swept(cases=cases, vary={POWER: [1, 2]}))
    assert profits(result) == [40, 80, 80, 80]
    assert result.points["case"].tolist() == ["as it stands", "as it stands", "dear", "dear"]
    assert result.points["seed"].tolist() == [0, 0, 5, 5]


def test_each_sample_of_a_hypercube_is_run_at_its_own_values():
    result = run(swept(samples=6, vary={POWER: {"between": [1, 4]}, WEAR: {"between": [0, 5]}}))
    table = result.points
    assert table[PROFIT].tolist() == pytest.approx((table[POWER] * (40 - 2 * table[WEAR])).tolist())
    assert table[POWER].nunique() == 6
    assert [entry["key"] for entry in result.summary["effects"][PROFIT]["ranking"]] == [POWER, WEAR]


def test_a_generator_goes_by_its_name_and_the_headline_figures_that_moved_are_shown():
    scenario = cleared([100], [unit("coal", 60, 20), unit("gas", 60, 50)])
    result = run(scenario | {"sweep": {"vary": {"system.generators.coal.cost_per_mwh": [20, 30]}}})
    assert result.summary["results"] == ["system.production_cost"]
    assert result.points["system.production_cost"].tolist() == [60 * 20 + 40 * 50, 60 * 30 + 40 * 50]


def test_sections_and_lists_are_shown_by_short_labels():
    agents = [battery("b"), battery("c", power_mw=0.5)]
    result = run(swept(vary={"agents.0": agents, "market.energy_price": [[10, 50], [10, 20.5]]}))
    assert result.points["agents.0"].tolist() == ["b", "b", "c", "c"]
    assert result.points["market.energy_price"].tolist()[:2] == ["[10, 50]", "[10, 20.5]"]
    assert result.points["agents.c.profit"].tolist() == pytest.approx([math.nan, math.nan, 20, 5.25], nan_ok=True)


def synthetic(weather=3, **keys):
    scenario = at_prices([0] * 24, [battery()], **keys)
    scenario["market"]["energy_price"] = {"synthetic": "price", "scale": 50, "seed": weather}
    return scenario


def test_seeds_give_the_mean_of_single_runs_with_an_interval():
    bidding = {"forecast": {"method": "noisy", "error_share": 0.5}}
    singles = [run(synthetic(bidding=bidding, seed=seed)).summary["agents"]["b"]["profit"] for seed in (7, 8, 9)]
    result = run(synthetic(bidding=bidding, seed=7, sweep={"seeds": 3, "vary": {"agents.b.name": ["b"]}}))
    mean, half = statistics.mean(singles), 4.303 * statistics.stdev(singles) / math.sqrt(3)
    assert half > 1
    assert result.points[["seed", PROFIT]].to_numpy().tolist() == [[7, singles[0]], [8, singles[1]], [9, singles[2]]]
    assert profits(result) == pytest.approx([mean])
    assert result.intervals.loc[0, ["low", "high"]].tolist() == pytest.approx([mean - half, mean + half], abs=0.05)


def test_points_share_their_random_numbers():
    """A battery of twice the size earns exactly twice as much only if it sees the same prices and errors."""
    cases = {"one": {}, "two": {POWER: 2, "agents.b.energy_mwh": 2}}
    section = {"seeds": 3, "reseed_synthetic": True, "cases": cases}
    result = run(synthetic(bidding={"forecast": {"method": "noisy", "error_share": 0.5}}, sweep=section))
    one, two = (result.points.loc[result.points["case"] == case, PROFIT].to_numpy() for case in cases)
    assert len(set(one)) == 3
    assert two == pytest.approx(2 * one)
    first, second = (point["intervals"][PROFIT] for point in result.summary["points"])
    assert (second["change_low"], second["change_high"]) == pytest.approx((first["low"], first["high"]), abs=1e-4)


def test_synthetic_series_move_with_the_seed_only_on_request():
    (warning,) = run(synthetic(sweep={"seeds": 2})).summary["warnings"]
    assert warning.startswith("Every seed gave the same results")
    result = run(synthetic(sweep={"seeds": 2, "reseed_synthetic": True}))
    assert result.points[PROFIT][1] == run(synthetic(1003)).summary["agents"]["b"]["profit"] != result.points[PROFIT][0]


def test_a_warning_names_the_points_that_gave_it():
    result = run(cleared([100], [unit("g", 60, 20)], sweep={"vary": {"system.generators.g.max_mw": [80, 120, 90]}}))
    (warning,) = result.summary["warnings"]
    assert warning.startswith("Points 0 and 2, with numbers that vary. At point 0: 20.0 MWh of load went unserved")
    assert result.summary["points"][2]["warnings"][0].startswith("10.0 MWh of load went unserved")


def test_a_misspelt_result_is_named_and_costs_no_run():
    result = run(swept(vary={POWER: [1, 2]}, results=["agents.b.proft", "agents.b.sold_mwh"]))
    assert result.summary["results"] == ["agents.b.sold_mwh"]
    assert "'agents.b.proft', so it is not shown. Did you mean 'agents.b.profit'?" in result.summary["warnings"][0]


def test_a_misspelt_result_is_announced_after_the_first_run_but_a_blank_one_is_not():
    scenario = swept(vary={POWER: [1, 2]}, results=["agents.b.proft", "agents.b.returns.internal_rate_of_return"])
    scenario["agents"][0]["investment"] = {"upkeep_per_year": 1, "lifetime_years": 1, "discount_rate": 0}
    events = []
    STUDY.run(marketsim.load(scenario), Job(progress=lambda _, done, __: events.append(done), announce=events.append))
    start, sentence, *later = events
    assert (start, later) == (0, [1, 2])
    assert "no number called 'agents.b.proft'. Did you mean 'agents.b.profit'?" in sentence


@pytest.mark.parametrize(
    ("name", "vary", "first"),
    [
        ("plant-flexibility", {"battery_mw": [0, 50]}, "lowest_flexibility"),
        ("coal-surplus", {"coal.0.count": [1, 2]}, "storage_mw.before_retrofit"),
    ],
)
def test_the_results_shown_by_default_lead_with_an_answer_and_not_an_input(name, vary, first):
    assert run(marketsim.load(name, {"sweep": {"vary": vary}})).summary["results"][0] == first


@pytest.fixture
def from_files(tmp_path):
    for name, peak in (("low", 30), ("high", 70)):
        (tmp_path / f"{name}.csv").write_text(f"time,price\n2025-01-06 00:00,10\n2025-01-06 01:00,{peak}\n")
    scenario = swept(vary={"market.energy_price.file": ["low.csv", "high.csv"], POWER: [1, 2]})
    scenario["market"]["energy_price"] = {"file": "low.csv", "column": "price"}
    (tmp_path / "study.yaml").write_text(to_yaml(scenario))
    return tmp_path / "study.yaml"


@pytest.mark.parametrize("parquet", [False, True])
def test_the_saved_scenario_is_the_same_sweep_and_the_folder_reads_back(from_files, tmp_path, parquet):
    result = run(from_files, tmp_path / "a" / "b", parquet=parquet)
    saved = marketsim.read(tmp_path / "a" / "b")
    assert saved.summary == result.summary
    pd.testing.assert_frame_equal(saved.points, result.points)
    assert set(result.manifest["inputs"]) == {"study.yaml", "low.csv", "high.csv"}
    for again in (tmp_path / "a" / "b" / "scenario.yaml", saved.scenario):
        assert profits(run(again)) == profits(result) == [20, 40, 60, 120]


def test_each_file_is_parsed_once_and_a_loaded_sweep_needs_none(from_files, monkeypatch):
    parsed, read_sheets = [], reader.read_sheets
    monkeypatch.setattr(reader, "read_sheets", lambda path, *rest: parsed.append(path.name) or read_sheets(path, *rest))
    scenario = marketsim.load(from_files)
    assert pickle.loads(pickle.dumps(scenario)).name == "study"
    for path in from_files.parent.iterdir():
        path.unlink()
    assert profits(run(scenario)) == [20, 40, 60, 120]
    assert parsed == ["low.csv", "high.csv"]


def test_check_shows_the_design():
    lines = list(describe(marketsim.load(swept(seeds=2, vary={POWER: [1, 2.5]}))))
    assert lines[1:3] == ["A sweep of 2 points, each with 2 seeds: 4 runs, all checked.", f"{POWER}: 1, 2.5."]


def test_set_adds_a_key_to_the_grid_or_runs_one_point_alone():
    scenario = swept(vary={POWER: [1, 2]})
    assert profits(run(marketsim.load(scenario, {f"sweep.vary.{WEAR}": [0, 5]}))) == [40, 30, 80, 60]
    assert run(marketsim.load(scenario, {"sweep": None, POWER: 3})).summary["agents"]["b"]["profit"] == 120
    with pytest.raises(marketsim.InputError, match="no effect, because the sweep varies"):
        marketsim.load(scenario, {"agents.0.power_mw": 3})


FIND = {"vary": WEAR, "between": [0, 30], "until": PROFIT, "equals": 10}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({}, "Nothing is varied"),
        ({"vary": {POWER: [1, 2, -3]}}, f"Point 2 ({POWER} = -3) is not valid"),
        ({"vary": {"agents.b.powr_mw": [1]}}, "Did you mean 'power_mw'?"),
        ({"vary": {"agents.bb.power_mw": [1]}}, "agents has no 'bb'"),
        ({"vary": {POWER: 1}}, "Give a list of values"),
        ({"vary": {POWER: []}}, "Give a list of values"),
        ({"vary": {POWER: [1, 2, 1.0]}}, "1 is listed twice"),
        ({"vary": {POWER: {"from": 1, "to": 2}}}, "Choose from: between, count"),
        ({"vary": {POWER: {"between": [1, 2]}}}, "Add a count"),
        ({"vary": {POWER: {"between": [2, 1], "count": 2}}}, "the lower first"),
        ({"vary": {POWER: {"between": [1, 2], "count": 2}}, "samples": 4}, "Remove its count"),
        ({"vary": {POWER: [1, 2, 3]}, "samples": 2}, "at least as many samples"),
        ({"vary": [{POWER: 1}, {POWER: 2}]}, "under sweep.cases"),
        ({"vary": {"study": ["market"]}}, "share their 'study'"),
        ({"vary": {"sweep.seeds": [1, 2]}}, "share their 'sweep'"),
        ({"vary": {"seed": [1, 2]}, "seeds": 2}, "Set each key in one place"),
        ({"vary": {POWER: [1], "agents.0.power_mw": [2]}}, "Set each key in one place"),
        ({"vary": {POWER: [1], "agents.b": [battery()]}}, "a section before the keys inside it"),
        ({"cases": {"a": {POWER: 1}}, "vary": {POWER: [2]}}, "Set each key in one place"),
        ({"seeds": 2, "reseed_synthetic": True}, "no synthetic series"),
        ({"find": FIND | {"between": [-1, 30]}}, f"({WEAR} = -1) is not valid"),
        ({"find": FIND, "vary": {WEAR: [1]}}, "Set each key in one place"),
        ({"vary": {f"k{n}": list(range(10)) for n in range(100)}}, "runs, and the limit is 10,000"),
        ({"vary": {f"k{n}": [1] for n in range(101)}}, "101 keys, and the limit is 100"),
        ({"vary": {POWER: {"between": [1, 2], "count": 10**12}}}, "1,000,000,000,000 runs, and the limit is 10,000"),
        ({"seeds": 2000, "find": FIND}, "18,000 runs, and the limit is 10,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_sweep_is_refused_before_anything_is_solved(section, message):
    with pytest.raises(marketsim.InputError) as refusal:
        marketsim.load(swept(**section))
    assert message in str(refusal.value)


@pytest.mark.parametrize(("seeds", "is_idle"), [(1, True), (2, False)])
def test_a_seed_is_called_idle_unless_the_sweep_uses_it(seeds, is_idle):
    lines = describe(marketsim.load(swept(seeds=seeds, vary={POWER: [1]}) | {"seed": 3}))
    assert any("seed has no effect" in line for line in lines) == is_idle
