"""What an analyst does in a notebook, in one real kernel."""

import re

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tests.notebooks.kernel import executed
from tests.scenarios import at_prices, battery, cleared, unit

SHORT_OF_POWER = cleared([30], [unit("g", 10, 20)])
RERUN = f"result = marketsim.run({SHORT_OF_POWER}, out='out')"
CELLS = {
    "start": f"import marketsim, pandas as pd\nwritten = {at_prices([0, 0], [battery()])}",
    "series": """
prices = pd.Series([99, 10, 50], index=pd.date_range("2025-01-06", periods=3, freq="h", tz="Europe/Berlin"))
marketsim.load(written, {"market.energy_price": prices})
""",
    "workers": """
sweep = {"vary": {"agents.b.power_mw": [0.5, 1]}, "results": ["agents.b.profit"]}
swept = marketsim.run(marketsim.load(written, {"market.energy_price": prices, "sweep": sweep}), workers=2)
swept
""",
    "progress": """
bars, publish = {}, get_ipython().display_pub.publish
get_ipython().display_pub.publish = lambda data, **more: (bars.setdefault(data["text/html"]), publish(data, **more))
marketsim.run(written, progress=True)
get_ipython().display_pub.publish = publish
""",
    "first": RERUN,
    "again": RERUN,
    "mistake": "marketsim.run(marketsim.load(written, {'agents.b.powr_mw': 1}))",
}


def test_series_workers_progress_warnings_reruns_and_errors(tmp_path):
    """One test, so that the kernel starts once however the tests are shared out."""
    tags = {"mistake": ["raises-exception"]}
    cells = [new_code_cell(source, metadata={"tags": tags.get(name, [])}) for name, source in CELLS.items()]
    notebook = executed(new_notebook(cells=cells), tmp_path)
    outputs, made = {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}, notebook.made

    # The run is in UTC, so it starts at the second of Berlin's hours: buy at 10, and sell at 50.
    assert "lowest 10, mean 30, highest 50" in outputs["series"][0].data["text/html"]
    assert made.swept.points["agents.b.profit"].tolist() == pytest.approx([20, 40])
    assert ["<table>" in output.data["text/html"] for output in outputs["workers"]] == [True]

    assert '<div>Auctions <progress value="1" max="1"></progress> 1/1</div>' in made.bars
    assert [output.data["text/html"] for output in outputs["progress"]] == [""]

    for attempt in ("first", "again"):
        assert "UserWarning: 20.0 MWh of load went unserved" in "".join(output.text for output in outputs[attempt])

    (error,) = outputs["mistake"]
    assert (error.ename, "Did you mean 'power_mw'?" in error.evalue) == ("InputError", True)
    assert len(re.findall(r"\w+\.py", "".join(error.traceback))) <= 1
