"""Result folders of one study, side by side."""

from collections.abc import Sequence
from pathlib import Path

from marketsim.core.errors import InputError
from marketsim.report.comparison import Comparison, compare
from marketsim.results.folder import read_folder
from marketsim.studies.registry import STUDIES, SWEEP, study_called


def compare_folders(folders: Sequence[Path]) -> Comparison:
    if len(folders) < 2:
        raise InputError("Give two or more result folders to compare.")
    results = [read_folder(folder, with_tables=False) for folder in folders]
    word = results[0].summary["study"]
    if word not in (*STUDIES, SWEEP):
        raise InputError(f"{folders[0]} holds a study called '{word}', which this version lacks. Upgrade marketsim.")
    for folder, result in zip(folders, results, strict=True):
        if (other := result.summary["study"]) != word:
            raise InputError(
                f"{folders[0]} holds the study '{word}', and {folder} '{other}'. Give results of one study."
            )
    names = [folder.resolve().name for folder in folders]
    names = names if len(set(names)) == len(names) else list(map(str, folders))
    return compare(names, results, study_called(word).compared)
