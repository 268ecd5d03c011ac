"""What holds for every notebook as it is stored."""

import ast
import re
from dataclasses import fields

import nbformat
import pytest

import marketsim
from tests.notebooks import test_claims
from tests.notebooks.kernel import FOLDER, opened

pytestmark = pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.ipynb")))
LIBRARIES = {"IPython.display", "itertools", "json", "marketsim", "pandas", "plotly.express", "warnings"}


def source_of(name, kind):
    return "\n".join(cell.source for cell in opened(name).cells if cell.cell_type == kind)


def test_it_is_stored_without_outputs(name):
    notebook = opened(name)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells), "Clear its outputs."


def test_it_uses_only_the_public_api(name):
    nodes = list(ast.walk(ast.parse(source_of(name, "code"))))
    imported = [(alias.name, alias.asname) for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    drawn_from = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {module for module, _ in imported} <= LIBRARIES
    assert drawn_from <= LIBRARIES - {"marketsim"}
    assert [alias for module, alias in imported if module == "marketsim"] == [None]

    uses = [node for node in nodes if isinstance(node, ast.Attribute)]
    assert {use.attr for use in uses if ast.unparse(use.value) == "marketsim"} <= set(marketsim.__all__)
    inner = {field.name for field in fields(marketsim.Scenario)} | set(vars(marketsim.Scenario)) - {"name"}
    assert [use.attr for use in uses if use.attr.startswith("_") or use.attr in inner] == []


def test_it_asks_a_question_owns_to_synthetic_series_and_types_no_figure(name):
    prose = source_of(name, "markdown")
    assert re.match(r"# .*\?\n", prose)
    assert "**synthetic**" in opened(name).cells[0].source
    assert "## The answer" in prose
    assert re.findall(r".*\d.*", re.sub("`.*?`", "", prose)) == []


def test_it_is_run_and_listed(name):
    assert hasattr(test_claims, "test_" + name.partition("-")[2].replace("-", "_"))
    assert f"(../notebooks/{name}.ipynb)" in (FOLDER.parent / "docs" / "python.md").read_text("utf-8")
