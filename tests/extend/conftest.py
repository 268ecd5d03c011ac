import pytest

from tests.extend.packages import Site


@pytest.fixture
def site(tmp_path):
    """An empty folder of installed packages, on the path for one test."""
    with Site(tmp_path / "site") as folder:
        yield folder


@pytest.fixture
def heat_network(site):
    site.install_example()
