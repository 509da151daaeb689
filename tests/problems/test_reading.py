"""Text files as editors save them."""

from dataclasses import dataclass

import pytest

from problems.reading import read_text, read_toml


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, caplog, encoding, ending):
    (path := tmp_path / "a").write_bytes(f"a{ending}é €{ending}".encode(encoding))
    assert read_text(path) == "a\né €\n"
    assert ("line" in caplog.text) == (encoding == "cp1252")


def test_one_stray_byte_spoils_no_other_letter(tmp_path, caplog):
    (path := tmp_path / "a").write_bytes("é\n".encode() + b"\xe9\n")
    assert read_text(path) == "é\né\n"
    assert "line 2" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04", "workbook"),
        (b"abc\nd\0", "line 2: a zero byte"),
        ("a\nb".encode("utf-16")[:-1], "line 2: the text is damaged"),
        (b"a" * 101, "101 bytes, and the limit is 100"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (path := tmp_path / "a").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_text(path, 100)


def test_a_mistyped_key_has_its_line(tmp_path):
    @dataclass
    class Settings:
        budget: int = 1

    (path := tmp_path / "a.toml").write_text("# budgte\n\nbudgte = 2\n")
    with pytest.raises(ValueError, match=r"a.toml, line 3: .* did you mean 'budget'"):
        read_toml(path, Settings)


@dataclass
class Typed:
    notes: list[str]
    budget: int | str
    lower: float
    pairs: list[list[str]] | None = None


def typed(tmp_path, text):
    (path := tmp_path / "a.toml").write_text(text, "utf-8")
    return read_toml(path, Typed)


@pytest.mark.parametrize(
    "text",
    [
        'notes = "it’s “a”\xa0b"\nbudget = 1e2\nlower = -2',
        'notes\xa0=\u202f["it’s “a”\xa0b"]\xa0\n\u200bbudget = 100.0 # “so”\nlower = −2',
        "notes = ['it’s “a”\xa0b']\n\u3000budget = 100\nlower = –2",
    ],
)
def test_toml_as_people_type_it(tmp_path, text):
    read = typed(tmp_path, text)
    assert read == Typed(["it’s “a”\xa0b"], 100, -2)
    assert type(read.budget) is int


def test_curly_quotes_are_quotes(tmp_path):
    text = 'notes = [“it’s”, ‘b’, „c“]\nbudget = "9n”\nlower = 0'
    assert typed(tmp_path, text) == Typed(["it’s", "b", "c"], "9n", 0)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("budget = 1.5", "line 3: budget holds 1.5, where int or str"),
        ("budget = true", "line 3: budget holds True"),
        ("budget = True", "line 3.*small letters"),
        ("budget = many", "line 3.*'budget = many'; text needs quotes"),
        ("budget = 1,5", "line 3.*decimal point"),
        ("budget = .5", "line 3.*a digit on each side"),
        ("budget: 5", "line 3.*KEY = VALUE"),
        ("budget ＝ 5", "line 3.*FULLWIDTH EQUALS SIGN"),
        (r'budget = "C:\Users"', "line 3.*write a path with /"),
        ("budget = [1,", "left open"),
        ("budget = " + "[" * 5000, "nested too deeply"),
        ('budget = 1\npairs = ["a", "b"]', "pairs holds 'a', where list"),  # Not [["a"], ["b"]].
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_in_toml_is_named(tmp_path, line, message):
    with pytest.raises(ValueError, match=message):
        typed(tmp_path, f"notes = []\nlower = 0\n{line}\n")
