import pytest

from marketsim.core.errors import InputError
from marketsim.inputs import text
from marketsim.inputs.text import read_text

CHINESE = "日期,时刻,电价(元/MWh)\n2024年1月1日,0:15,350\n"
WESTERN = ["Größe;Preis\n", "Originalauflösungen\n", "Preis [€/MWh]\n", "créée à Liège\n", "Dänemark\n"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030"])
def test_chinese_reads_back(tmp_path, encoding):
    (tmp_path / "a").write_bytes(CHINESE.encode(encoding))
    assert read_text(tmp_path / "a") == CHINESE


@pytest.mark.parametrize("written", WESTERN)
def test_windows_1252_is_not_taken_for_chinese(tmp_path, written):
    (tmp_path / "a").write_bytes(written.encode("cp1252"))
    assert read_text(tmp_path / "a") == written


@pytest.mark.parametrize(
    ("header", "encoding"), [("Größe;Preis [€/MWh]", "cp1252"), ("受渡日;システムプライス(円/kWh)", "cp932")]
)
def test_a_header_shows_the_encoding_of_a_long_file(header, encoding):
    written = header + "\n2024-01-15 00:00;1" * 5000
    assert text.decode(written.encode(encoding), "a") == (written, encoding)


@pytest.mark.parametrize("written", ["a: °\n", "name\n£°é,1\n", "½ ¾"])
def test_a_short_file_in_utf_8_is_never_taken_for_anything_else(written):
    assert text.decode(written.encode(), "a") == (written, None)


def test_every_line_ending_becomes_a_line_feed(tmp_path):
    (tmp_path / "a").write_bytes(b"a\r\nb\rc\n")
    assert read_text(tmp_path / "a") == "a\nb\nc\n"


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent does not exist"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / ("long" * 100))


@pytest.mark.parametrize("content", [b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", bytes(64)])
def test_binary_and_damaged_files_are_refused(tmp_path, content):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match="is not text"):
        read_text(tmp_path / "a")


def test_an_oversized_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 10)
    (tmp_path / "a").write_text("x" * 11)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "a")
