"""Numbers as people write them: decimal commas, thousands marks, currency signs, brackets."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from marketsim.core.base import LARGEST, Array
from marketsim.inputs.sheets.cells import Cells, Mask, text_of

_BLANKS = {"", "-", "--", "\u2013", "\u2014", "/", "na", "n/a", "n/e", "n.a.", "#n/a", "#nv", "nan", "null", "none"}
_CURRENCY = re.compile(r"(?:(?:US|AU|A|C|NZ|R)?[$€£¥₹元]|USD|EUR|GBP|CNY|RMB|AUD|CAD|CHF)(?:/MWh)?")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_ONLY_WITH_POINT = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")


@dataclass(frozen=True)
class Numbers:
    """A column under both decimal marks. A cell that is blank, or no number under a mark, is NaN."""

    with_point: Array
    with_comma: Array
    is_blank: Mask

    def under(self, mark: str) -> Array:
        return self.with_point if mark == "." else self.with_comma

    @property
    def is_number(self) -> Mask:
        return ~(np.isnan(self.with_point) & np.isnan(self.with_comma))

    @property
    def depends_on_mark(self) -> Mask:
        """The cells, such as 1,234, that are a different number under each mark."""
        return np.abs(self.with_point - self.with_comma) > 0

    @property
    def evident_mark(self) -> str | None:
        """The mark under which more of the cells are numbers."""
        lead = np.isnan(self.with_comma).sum() - np.isnan(self.with_point).sum()
        return "." if lead > 0 else "," if lead < 0 else None


def parse_numbers(cells: Cells) -> Numbers:
    positions, distinct = pd.factorize(cells, use_na_sentinel=False)
    parsed = np.array([_parse(cell) for cell in distinct], dtype=float).reshape(-1, 3)[positions]
    values = np.where(np.abs(parsed[:, :2]) < LARGEST, parsed[:, :2], np.nan)
    return Numbers(values[:, 0], values[:, 1], parsed[:, 2] > 0)


def is_number(text: str) -> bool:
    with_point, with_comma, _ = _parse(text)
    return not (math.isnan(with_point) and math.isnan(with_comma))


def _parse(cell: object) -> tuple[float, float, bool]:
    if isinstance(cell, str) and _ONLY_WITH_POINT.fullmatch(cell):  # The common case, taken quickly.
        return float(cell), math.nan, False
    if isinstance(cell, float | int | Decimal) and not isinstance(cell, bool):
        return float(cell), float(cell), math.isnan(cell)
    text = text_of(cell)
    if text.lower() in _BLANKS:
        return math.nan, math.nan, True
    bare, divisor = (text, 1) if _WITH_POINT.fullmatch(text) else _undress(text)
    return _value(bare, _WITH_POINT, ".") / divisor, _value(bare, _WITH_COMMA, ",") / divisor, False


def _undress(text: str) -> tuple[str, int]:
    """The digits and sign alone, and what to divide them by."""
    bare = _CURRENCY.sub("", re.sub("[\u2212\u2013]", "-", text.removeprefix("'")), count=1).strip()
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + bare[1:-1].strip()
    elif bare.endswith("-"):
        bare = "-" + bare[:-1].strip()
    bare = re.sub(r"^([-+])\s+", r"\1", bare)
    return (bare[:-1].strip(), 100) if bare.endswith("%") else (bare, 1)


def _value(text: str, pattern: re.Pattern[str], decimal: str) -> float:
    if not pattern.fullmatch(text):
        return math.nan
    plain = text.replace("," if decimal == "." else ".", "").replace(",", ".")
    return float(plain.replace(" ", "").replace("'", "").replace("\u2019", ""))
