"""Running a notebook in a real kernel, away from the checkout, and reading back what it made."""

import os
import pickle
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import nbformat
from nbclient import NotebookClient

import marketsim

FOLDER = Path(__file__).parents[2] / "notebooks"
_SAVE_VARIABLES = """
import numbers, pathlib, pickle, marketsim, pandas
kinds = (marketsim.Result, pandas.DataFrame, pandas.Series, numbers.Number, dict, str)
kept = {name: value for name, value in globals().items() if isinstance(value, kinds) and name[0] != "_"}
kept.pop("Out")
pathlib.Path("variables.pickle").write_bytes(pickle.dumps(kept));
"""


@dataclass
class Executed:
    cells: list
    made: SimpleNamespace
    """Its variables at the end."""

    def says(self, phrase):
        """The assertions that follow are the evidence for this phrase. Prose that changes must change here too."""
        assert phrase in " ".join(word for cell in self.cells for word in cell.source.split())

    def outputs(self, kind):
        return [output for cell in self.cells for output in cell.get("outputs", []) if output.output_type == kind]


def opened(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", nbformat.NO_CONVERT)


def executed(notebook, folder):
    """A cell that raises fails the test, unless it is tagged `raises-exception`."""
    notebook.cells.append(nbformat.v4.new_code_cell(_SAVE_VARIABLES))
    # The kernel gets the marketsim that is being tested, and none of the user's own start-up files.
    own = {"PYTHONPATH": str(Path(marketsim.__file__).parents[1]), "IPYTHONDIR": str(folder / ".ipython")}
    client = NotebookClient(notebook, timeout=None, startup_timeout=600, record_timing=False)
    client.execute(cwd=folder, env=os.environ | own)
    return Executed(notebook.cells[:-1], SimpleNamespace(**pickle.loads((folder / "variables.pickle").read_bytes())))
