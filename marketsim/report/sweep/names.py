"""Dotted names in plain words, with their units. A sweep can show any key, so this goes by their spelling."""

import re

from marketsim.report.numbers import with_unit
from marketsim.results.figures import Figures

_SUFFIXES = {
    "_t_per_mwh": "t/MWh",
    "_per_mw_year": "money/MW a year",
    "_per_kw_year": "money/kW a year",
    "_per_mwh": "money/MWh",
    "_per_kwh": "money/kWh",
    "_per_mw": "money/MW",
    "_per_kg": "money/kg",
    "_per_t": "money/t",
    "_mwh": "MWh",
    "_mw": "MW",
    "_kg": "kg",
    "_t": "t",
}
_MONEY_WORD = re.compile("cost|price|fee|subsidy|payment|upkeep|contracts|profit")
_UNSPELT = {
    r"carbon_price$": "money/t",
    r"(valley_spread|price_cap|price_floor|(energy|benchmark|weighted)_price)$": "money/MWh",
    r"^prices\.\w+\.energy\.(mean|lowest|highest|spread)$": "money/MWh",
    r"(?<!levelised_)(profit|costs?|payment|present_value|gain|make_whole|congestion_rent)$": "money",
    r"^agents\.[^.]+\.(parts|revenue|shares)\.[^.]+$": "money",
    r"^(system\.surplus|policy\.gains(\.agents)?|(yearly_)?cost)\.[^.]+$": "money",
}
"""The units of names that carry none."""
_REPHRASED = {
    r"^prices\.(\w+\.[^.]+)\.": r"\1.price.",
    r"^policy\.gains\.(?:agents\.)?([^.]+)$": r"agents.\1.gain",
    r"^(system_value)\.([^.]+)\.(?:value_)?(\w+)$": r"agents.\2.\1.\3",
    r"\.(sold|bought|unserved|curtailed)$": r".energy_\1",
    r"\b((?:yearly_)?cost)\.total$": r"total_\1",
    r"\bco2$": "CO2",
}
_OWNED = re.compile(r"(agents\.[^.]+\.members|agents|system\.generators|candidates\.\w+|built)\.([^.]+)\.(.+)")
_SECTIONS = ("policy", "returns", "investment", "system", "market")
"""They add nothing to the words that follow them."""


def _split(name: str) -> tuple[str, str]:
    """The name without any unit, and that unit."""
    last = name.rpartition(".")[2]
    suffix = next((suffix for suffix in _SUFFIXES if last.endswith(suffix)), None)
    if suffix is None:
        return name, next((unit for pattern, unit in _UNSPELT.items() if re.search(pattern, name)), "")
    stem, unit = name.removesuffix(suffix), _SUFFIXES[suffix]
    is_sure = _MONEY_WORD.search(last) if unit.startswith("money") else "_per" not in last.removesuffix(suffix)
    return (stem, unit) if is_sure else (name, "")


def _words(name: str) -> str:
    stem = _split(name)[0]
    for pattern, clearer in _REPHRASED.items():
        stem = re.sub(pattern, clearer, stem)
    owned = _OWNED.fullmatch(stem)
    *sections, last = (owned[3] if owned else stem).split(".")
    text = " ".join([*(section for section in sections if section not in _SECTIONS), last]).replace("_", " ")
    return f"{text} of {owned[2]}" if owned else text


def _subject(name: str, summary: Figures) -> str:
    """What a search found is a value of the key that it moved."""
    return summary["find"]["vary"] if name == "found" and "find" in summary else name


def unit_of(name: str, summary: Figures) -> str:
    """`money` stands for the currency."""
    return _split(_subject(name, summary))[1]


def words(name: str, summary: Figures) -> str:
    """The dotted name itself, if another in this sweep would read the same."""
    name = _subject(name, summary)
    searched = [summary["find"]["vary"], summary["find"]["until"]] if "find" in summary else []
    others = {*summary["varied"], *summary["results"], *searched} - {name}
    return name if _words(name) in map(_words, others) else _words(name)


def caption(name: str, summary: Figures) -> str:
    """The words, as they start a line."""
    text = words(name, summary)
    return text if "." in text else text[0].upper() + text[1:]


def heading(name: str, summary: Figures) -> str:
    found = " found" * (_subject(name, summary) != name)
    return with_unit(caption(name, summary) + found, unit_of(name, summary), summary)
