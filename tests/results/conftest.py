import pytest

from marketsim.app import api


@pytest.fixture(autouse=True)
def without_charts(monkeypatch, tmp_path):
    """Drawing takes most of a small run's time, and has tests of its own."""
    monkeypatch.setattr(api, "render_report", lambda result: result.summary["name"])
    monkeypatch.chdir(tmp_path)
