import re
import sys
import tomllib
from fnmatch import fnmatch
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from marketsim.core.errors import InputError
from marketsim.runtime.extras import require_extra

CHECKOUT = Path(__file__).parents[1]
SETTINGS = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))
SETUPTOOLS, EXTRAS = SETTINGS["tool"]["setuptools"], SETTINGS["project"]["optional-dependencies"]


def shipped(pattern):
    """Each file of the three source folders, with the package that it belongs to."""
    for package, folder in SETUPTOOLS["package-dir"].items():
        for path in (CHECKOUT / folder).rglob(pattern):
            if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith("."):
                yield ".".join([package, *path.parent.relative_to(CHECKOUT / folder).parts]), path


def test_the_wheel_is_told_of_every_package():
    """Two of them are mapped in from outside, so setuptools cannot find them itself."""
    assert set(SETUPTOOLS["packages"]) == {package for package, _ in shipped("*.py")}


def test_the_wheel_is_told_of_every_other_file():
    left_out = [
        path
        for package, path in shipped("*")
        if not any(fnmatch(path.name, pattern) for pattern in ["*.py", *SETUPTOOLS["package-data"].get(package, [])])
    ]
    assert left_out == []


def test_every_requirement_is_pinned_within_its_range():
    lines = re.findall(r"^(\S+)==([^\s;]+)", (CHECKOUT / "constraints.txt").read_text("utf-8"), re.MULTILINE)
    pins = {canonicalize_name(name): version for name, version in lines}
    wanted = [Requirement(text) for group in (SETTINGS["project"]["dependencies"], *EXTRAS.values()) for text in group]
    pinned = [(each, pins.get(canonicalize_name(each.name))) for each in wanted]
    assert [str(each) for each, pin in pinned if pin is None or pin not in each.specifier] == []


def test_the_code_asks_only_for_extras_that_exist():
    code = "".join(path.read_text("utf-8") for _, path in shipped("*.py"))
    assert {"dask"} <= set(re.findall(r'require_extra\(\s*"(\w+)"', code)) <= set(EXTRAS)


def test_a_missing_extra_is_installed_by_path_into_the_running_python(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my env/python")
    with pytest.raises(InputError) as refusal:
        require_extra("live", "Serving", "json", "no_such_module")
    assert "no_such_module is not installed" in str(refusal.value)
    assert str(refusal.value).endswith('"/my env/python" -m pip install ".[live]"')
