from importlib.metadata import EntryPoints, distribution, distributions

import pytest

from marketsim.inputs.scenario import plugins
from tests.extend.packages import Site


@pytest.fixture(scope="session")
def built_in():
    return list(distribution("marketsim").entry_points)


@pytest.fixture
def site(tmp_path, monkeypatch, built_in):
    """An empty folder of installed packages, on the path for one test. No other folder is searched for plug-ins, which
    is quicker, and leaves out any that a developer has installed."""

    def in_folder():
        found = distributions(path=[str(tmp_path / "site")])
        return EntryPoints([*built_in, *(point for package in found for point in package.entry_points)])

    monkeypatch.setattr(plugins, "entry_points", in_folder)
    with Site(tmp_path / "site") as folder:
        yield folder


@pytest.fixture
def heat_network(site):
    site.install_example()
