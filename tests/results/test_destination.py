"""Whatever goes wrong, a folder that looks finished is whole, and the user loses no file and no earlier result."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import marketsim
from marketsim import InputError, RunError
from marketsim.app import api
from marketsim.inputs.scenario.document import to_yaml
from marketsim.results import destination
from marketsim.results import folder as folders
from tests.results.folders import contents
from tests.scenarios import at_prices, battery, run

SMALL = at_prices([10, 50], [battery()])
WIDER = at_prices([10, 80], [battery()])
CHECKOUT = Path(__file__).parents[2]


def test_a_second_run_replaces_the_first_and_leaves_other_files():
    run(SMALL, "out")
    Path("out/notes.txt").write_text("mine")
    run(at_prices([10, 80], [battery()]), "out", parquet=True)
    assert marketsim.read("out").summary["agents"]["b"]["profit"] == pytest.approx(70)
    assert Path("out/notes.txt").read_text() == "mine"
    assert [path.name for path in Path("out").glob("*.csv")] == ["prices.csv"]


@pytest.mark.parametrize("name", ["prices.csv", "scenario.yaml", "manifest.json", "ledger.parquet"])
@pytest.mark.parametrize("is_result", [False, True])
def test_a_file_that_the_user_wrote_or_changed_stops_the_run_before_it_starts(name, is_result, monkeypatch):
    Path("out").mkdir()
    if is_result:
        run(SMALL, "out")
    Path("out", name).write_text('{"files": ["prices.csv"]}')
    before = contents("out")
    monkeypatch.delattr(api, "Job")
    with pytest.raises(InputError, match="another folder"):
        run(SMALL, "out")
    assert contents("out") == before


def while_writing(patch, action):
    """The last moment of a run: its own files are all but ready."""
    patch.setattr(folders, "column_kinds", lambda frame, real=folders.column_kinds: (action(), real(frame))[1])


def lock(patch, path):
    """As Excel does on Windows: the file can be read, but not written, renamed or removed."""

    def guarded(change, is_change=lambda *_, **__: True):
        def call(*arguments, **options):
            if Path(path) in arguments[:2] and is_change(*arguments, **options):
                raise PermissionError(13, "The file is being used by another process", path)
            return change(*arguments, **options)

        return call

    for name in ("rename", "replace", "unlink"):
        patch.setattr(os, name, guarded(getattr(os, name)))
    patch.setattr(Path, "open", guarded(Path.open, lambda _, mode="r", *rest, **__: mode not in ("r", "rb")))


def profit_in(folder):
    return marketsim.read(folder).summary["agents"]["b"]["profit"]


@pytest.mark.parametrize("has_earlier", [False, True])
def test_a_file_saved_during_a_run_is_kept_and_so_is_the_result(has_earlier, monkeypatch):
    Path("prices.csv").write_text("time,price\n2025-01-06 00:00,10\n2025-01-06 01:00,80\n")
    if has_earlier:
        run(SMALL, "out")
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"ledger\.csv.* is in out.new-result-1\."):
        while_writing(patch, lambda: Path("out/ledger.csv").write_text("mine"))
        run(marketsim.load(SMALL, {"market.energy_price": {"file": "prices.csv"}}), "out")
    assert Path("out/ledger.csv").read_text() == "mine"
    assert profit_in("out/new-result-1") == 70
    assert run("out/new-result-1/scenario.yaml").summary["agents"]["b"]["profit"] == 70


def test_a_file_that_is_open_in_excel_is_named_before_anything_is_solved(monkeypatch):
    run(SMALL, "out")
    lock(monkeypatch, "out/ledger.csv")
    monkeypatch.delattr(api, "Job")
    with pytest.raises(InputError, match=r"ledger\.csv is open in another program"):
        run(WIDER, "out")


@pytest.mark.parametrize("name", ["ledger.csv", "manifest.json", "summary.json"])
@pytest.mark.parametrize("moment", ["_flush", "_second_copy"], ids=["before the last look", "after it"])
def test_a_file_that_is_opened_during_a_run_costs_neither_result(name, moment, monkeypatch):
    run(SMALL, "out")
    before, real = contents("out"), getattr(destination, moment)
    with monkeypatch.context() as patch, pytest.raises(RunError, match=rf"{name}.*Close it.*new-result-1"):
        patch.setattr(destination, moment, lambda *given: (lock(patch, f"out/{name}"), real(*given))[1])
        run(WIDER, "out")
    assert profit_in("out/new-result-1") == 70
    shutil.rmtree("out/new-result-1")
    assert contents("out") == before


def test_a_folder_is_tried_and_not_only_asked_whether_it_is_writable(monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(InputError, match="is not a writable folder"):
        run(SMALL, "out")


def test_files_are_made_in_a_folder_as_open_as_their_destination(monkeypatch):
    """On Windows, a file keeps the access list of the folder in which it was made."""
    modes = set()
    while_writing(monkeypatch, lambda: modes.update(p.stat().st_mode for p in Path("out").glob(".*/staging-*")))
    run(SMALL, "out")
    assert modes == {Path("out").stat().st_mode}


def test_a_run_does_not_replace_its_own_input():
    run(SMALL, "out")
    with pytest.raises(InputError, match=r"prices\.csv, an input"):
        run(marketsim.load(SMALL, {"market.energy_price": {"file": "out/prices.csv", "column": "price"}}), "out")


def test_a_manifest_cannot_have_other_files_deleted():
    run(SMALL, "out")
    Path("mine.txt").write_text("mine")
    manifest = json.loads(Path("out/manifest.json").read_text())
    Path("out/manifest.json").write_text(json.dumps(manifest | {"files": [*manifest["files"], "../mine.txt"]}))
    run(SMALL, "out")
    assert Path("mine.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("failure", "seen"), [(OSError(28, "No space left"), RunError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_write_that_fails_leaves_the_earlier_result_whole(failure, seen, monkeypatch):
    def fail(*_):
        raise failure

    run(SMALL, "out")
    before = contents("out")
    monkeypatch.setattr(folders, "to_yaml", fail)
    for out in ("out", "new"):
        with pytest.raises(seen):
            run(SMALL, out)
    assert (contents("out"), contents("new")) == (before, {})


def before_each_change(patch, action):
    """Call `action` before every link, rename and removal."""
    is_busy = []

    def watched(change):
        def call(*arguments, **options):
            if not is_busy:
                is_busy.append(True)
                try:
                    action()
                finally:
                    is_busy.clear()
            return change(*arguments, **options)

        return call

    for name in ("link", "rename", "replace", "unlink", "rmdir"):
        patch.setattr(os, name, watched(getattr(os, name)))


@pytest.mark.parametrize("has_earlier", [True, False])
def test_a_kill_at_any_moment_of_writing_leaves_one_whole_result(has_earlier, monkeypatch):
    old, new, moments = run(SMALL, "out" if has_earlier else None), run(WIDER), []
    Path("out").mkdir(exist_ok=True)
    with monkeypatch.context() as patch:
        before_each_change(patch, lambda: moments.append(shutil.copytree("out", f"killed-{len(moments)}")))
        folders.write_folder(new, "", Path("out"))
    found = []
    for folder in moments:
        try:
            read = marketsim.read(folder)
        except InputError as error:
            assert not has_earlier
            assert "no finished result" in str(error)
            continue
        found.append(read.summary["agents"]["b"]["profit"])
        assert read.ledger.query("agent == 'b'")["amount"].sum() == found[-1]
        assert read.scenario == (old if found[-1] == 40 else new).scenario
    assert found == sorted(found)
    assert set(found) == ({40, 70} if has_earlier else {70})
    for folder in moments[::6]:
        folders.write_folder(new, "", Path(folder))
        assert contents(folder) == contents("out")


@pytest.mark.parametrize("moment", [1, 10, 20, 30, 40])
@pytest.mark.parametrize("has_links", [True, False])
def test_ctrl_c_while_files_are_moved_puts_the_earlier_result_back(moment, has_links, monkeypatch):
    def refuse(*_):
        raise OSError(1, "This disk has no links")

    def interrupt():
        if next(changes, None) == moment:
            raise KeyboardInterrupt

    run(SMALL, "out")
    before, new, changes = contents("out"), run(WIDER), iter(range(moment + 1))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        if not has_links:
            patch.setattr(os, "link", refuse)
        before_each_change(patch, interrupt)
        folders.write_folder(new, "", Path("out"))
    assert contents("out") == before


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_disk_that_fills_is_named_and_leaves_the_earlier_result():
    import resource

    run(SMALL, "out")
    before = contents("out")
    Path("s.yaml").write_text(to_yaml(WIDER))
    done = subprocess.run(
        [sys.executable, "-m", "marketsim", "run", Path("s.yaml").resolve(), "--out", Path("out").resolve()],
        capture_output=True,
        text=True,
        cwd=CHECKOUT,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "Cannot write results to" in done.stderr
    assert contents("out") == before


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
@pytest.mark.parametrize("name", ["prices.csv", ".marketsim-saved"])
def test_a_link_out_of_the_folder_is_not_followed(name):
    Path("out").mkdir()
    Path("mine/earlier-result").mkdir(parents=True)
    Path("out", name).symlink_to(Path("mine").resolve())
    with pytest.raises(InputError, match="did not write"):
        run(SMALL, "out")
    assert Path("mine/earlier-result").is_dir()
