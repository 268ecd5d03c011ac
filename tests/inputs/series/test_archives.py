"""Downloads that come packed, or as many files."""

import gzip
import io
import zipfile

import pytest


def hour(number, value):
    return f"from,to,price\n2024-01-15 {number:02}:00,2024-01-15 {number + 1:02}:00,{value}\n".encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_the_files_of_an_archive_make_one_series(tmp_path, read):
    files = {
        "b.csv": hour(1, 2),
        "inner.zip": zipped({"a.csv": hour(0, 1)}),
        "terms.pdf": b"%PDF\0",
        "x/._b.csv": b"\0",
    }
    (tmp_path / "a.zip").write_bytes(zipped(files))
    reading = read(file="a.zip")
    assert reading.values.tolist() == [1, 2]
    assert reading.warnings == ("a.zip: passed over 1 file without the series ('terms.pdf').",)
    assert reading.paths == (tmp_path / "a.zip",)


def test_files_of_an_archive_that_disagree_need_a_choice(tmp_path, values, refusal):
    (tmp_path / "a.zip").write_bytes(zipped({"day/low.csv": hour(0, 1), "day/high.csv": hour(0, 9)}))
    message = refusal(file="a.zip", hours=1)
    assert "a.zip/day/high.csv, row 2 gives 9" in message
    assert "`sheet`" in message
    assert values(file="a.zip", hours=1, sheet="low.csv") == [1]


def test_a_compressed_file_is_read(tmp_path, values):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(hour(0, 7)))
    assert values(file="a.csv.gz", hours=1) == [7]


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped({"a.csv": content})])
def test_a_download_that_broke_off_is_refused(tmp_path, refusal, pack):
    (tmp_path / "a.zip").write_bytes(pack(hour(0, 1))[:-30])
    assert refusal(file="a.zip").startswith("a.zip cannot be read as a workbook or an archive")


def test_a_star_stands_for_many_files(tmp_path, read, refusal):
    folder = tmp_path / "prices [raw]"
    folder.mkdir()
    for name, content in {"p[1].csv": hour(0, 1), "p[2].csv": hour(1, 2), "load.csv": hour(0, 5)}.items():
        (folder / name).write_bytes(content)
    reading = read(file="prices [raw]/p[*].csv")
    assert reading.values.tolist() == [1, 2]
    assert [path.name for path in reading.paths] == ["p[1].csv", "p[2].csv"]
    assert refusal(file="prices [raw]/q*.csv").startswith("No file matches prices [raw]/q*.csv")
