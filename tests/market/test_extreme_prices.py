import pytest

from tests.scenarios import battery, cleared, run, unit

STACK = [unit("a", 100, 20), unit("b", 100, 50)]
# With b-c full, one more MW at c takes 2 MW more from 'a' and 1 MW less from 'b': 2 x 50 - 20.
TRIANGLE = {
    "load_mw": None,
    "buses": [{"name": "a"}, {"name": "b"}, {"name": "c", "load_mw": 90}],
    "lines": [
        {"from": "a", "to": "b", "reactance": 0.1},
        {"from": "a", "to": "c", "reactance": 0.1},
        {"from": "b", "to": "c", "reactance": 0.1, "limit_mw": 50},
    ],
}
AT_BUSES = [unit("a", 100, 50, bus="a"), unit("b", 100, 20, bus="b")]
LOSSY = battery("store", power_mw=100, energy_mwh=100, charge_efficiency=0.5)


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        (cleared([50, 220], STACK), ["above the highest", "10,000.00 at 2025-01-06 01:00", "went unserved"]),
        (cleared([0], AT_BUSES, system=TRIANGLE), ["80.00 at bus 'c'", "a full line"]),
        (cleared([120, 210], STACK, [LOSSY]), ["50.00. It reached 100.00", "storage"]),
        (cleared([10], [unit("a", 100, 20, min_mw=40, must_run=True)]), ["below the lowest", "dumped"]),
        (cleared([50], STACK, market={"price_cap": 15}), ["below the lowest", "the price cap"]),
        (cleared([50, 150], STACK), []),
    ],
)
def test_a_price_outside_all_offers_is_explained(scenario, words):
    notes = [note for note in run(scenario).summary["assumptions"] if "offer of any generator" in note]
    assert len(notes) == bool(words)
    assert [word for word in words if word not in notes[0]] == []
