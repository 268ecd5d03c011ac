import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from marketsim import InputError
from marketsim.inputs.scenario import yaml_text
from marketsim.inputs.scenario.document import parse, to_yaml


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("NO", "NO"),
        ("on", "on"),
        ("true", True),
        ("1e3", 1000.0),
        ("1_000", 1000),
        ("12:30", "12:30"),
        ("007", "007"),
        ("2025-01-06", "2025-01-06"),
        ("'5'", "5"),
        ("~", None),
    ],
)
def test_plain_values_mean_what_they_look_like(text, value):
    read = parse(f"key: {text}", "f").data["key"]
    assert (read, type(read)) == (value, type(value))


def test_own_keys_win_over_merged_ones_and_an_alias_is_a_copy():
    data = parse("a: &a {x: 1, y: [2]}\nb: {x: 3, <<: *a}", "f").data
    assert data["b"] == {"x": 3, "y": [2]}
    assert data["b"]["y"] is not data["a"]["y"]


def test_aliases_cannot_fill_the_memory(monkeypatch):
    monkeypatch.setattr(yaml_text, "MOST_ALIASED_VALUES", 1000)
    text = "a0: &a0 [1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 10}]\n" for n in range(1, 5))
    with pytest.raises(InputError, match="line 4: aliases expand too far"):
        parse(text, "f")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: a: The key 'a' is already on line 1"),
        ("a: !!python/object/apply:os.getcwd []", "line 1: the tag .* has no meaning"),
        ("a: *b", r"line 1: \*b has no &b"),
        ("a: &a [*a]", r"line 1: \*a has no &a"),
        ("a: 1\n---\nb: 2", "several YAML documents"),
        ("a:\n\t- 1", "line 2: .* indent with spaces"),
        ("a: [1,\nb: 2\n", "starts on line 1"),
        ("a: 1\nb:\u00a02\nc: 3", "Line 2 holds a no-break space"),
        ("a: 1\nb\uff1a2\nc: 3", "Line 2 holds a full-width colon"),
        ("```yaml\na: 1\n```", "Line 1 holds a code fence"),
        ("a: " + "[" * 100 + "]" * 100, "levels deep"),
        ("{[1]: 2}", "a key must be plain text"),
        ("a: {<<: 1}", "merges sections"),
        ("a: \udcff", "not valid YAML"),
    ],
    ids=lambda text: ascii(text)[:30],
)
def test_faulty_yaml_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=f"^f.*{message}"):
        parse(text, "f")


TEXT = st.text() | st.sampled_from(["null", "1e3", "007", "1_0", "-", "", " a ", "true", "=1+1", "a: b", "a\x85b"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**15), 10**15) | st.floats(allow_nan=False) | TEXT,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXT | st.just("<<"), inner, max_size=4),
    max_leaves=8,
)


@settings(max_examples=100)
@given(VALUES)
def test_whatever_is_written_reads_back_the_same(value):
    assert parse(to_yaml({"key": value}), "f").data == {"key": value}
