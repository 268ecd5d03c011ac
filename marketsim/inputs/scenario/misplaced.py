"""Keys that are spelt correctly, but stand in the wrong section. A slip of indentation is enough."""

from collections.abc import Iterator
from typing import Any, get_args

from marketsim.core.base import Spec, keys_of, types_in
from marketsim.core.errors import InputError
from marketsim.inputs.keys.agent import AgentSpec
from marketsim.inputs.scenario.document import Document, Key, ScenarioError
from marketsim.inputs.scenario.kinds import spec_of_kind

_MOST_OFFERED = 3


def with_right_places(errors: list[ScenarioError], spec_type: type[Spec], document: Document) -> list[ScenarioError]:
    """The same errors. One about such a key now says where it belongs."""
    sections = dict(_sections(spec_type, document.data))

    def placed(error: ScenarioError) -> ScenarioError:
        if not (homes := _homes(error.key, sections)):
            return error
        meant = " or ".join(document.spell((*home, error.key[-1])) for home in homes[:_MOST_OFFERED])
        return ScenarioError(error.key, f"Unknown key '{error.key[-1]}' in this section. Did you mean {meant}?")

    return list(map(placed, errors))


def _homes(key: Key, sections: dict[Key, type[Spec]]) -> list[Key]:
    """The least deep sections that take this key, if its own does not. An item of a list is only searched within."""
    if not key or key[:-1] not in sections:
        return []
    word, known = str(key[-1]), keys_of(sections[key[:-1]])
    if word in known or any(other.startswith(f"{word}_") for other in known):  # It may only lack its unit.
        return []
    item = key[: max((depth + 1 for depth, part in enumerate(key) if isinstance(part, int)), default=0)]
    homes = [at for at, section in sections.items() if at[: len(item)] == item and word in keys_of(section)]
    least = min(map(len, homes), default=0)
    return [at for at in homes if len(at) == least]


def _sections(section: type[Spec], written: Any, at: Key = ()) -> Iterator[tuple[Key, type[Spec]]]:
    """Each section that could be there, and each item of a list that is."""
    written = written if isinstance(written, dict) else {}
    if section is AgentSpec:
        try:
            section = spec_of_kind(written.get("kind"))
        except InputError:
            return
    yield at, section
    for word, field in keys_of(section).items():
        if (inner := section_in(field.annotation)) is None:
            continue
        part = written.get(word)
        if types_in(field.annotation).isdisjoint({list, dict}):
            yield from _sections(inner, part, (*at, word))
        elif isinstance(part, list | dict):
            for name, item in enumerate(part) if isinstance(part, list) else part.items():
                yield from _sections(inner, item, (*at, word, name))


def section_in(annotation: Any) -> type[Spec] | None:
    """The section that a key takes, alone or in a list or by name."""
    if isinstance(annotation, type) and issubclass(annotation, Spec):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)
