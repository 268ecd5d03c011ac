"""The value of each row, and the unit that the file gives it."""

import re

import numpy as np

from marketsim.core.base import Array
from marketsim.core.errors import InputError
from marketsim.core.file_keys import SeriesFile
from marketsim.inputs.memo import remembered
from marketsim.inputs.series.layout import Layout
from marketsim.inputs.series.table import SeriesTable
from marketsim.inputs.sheets.cells import Mask, distinct_texts, says
from marketsim.inputs.sheets.numbers import Numbers, parse_numbers

_PER = r"(?:/|per[\s_]*|每)\s*"
_KILO = r"(?:kw(?:h|hr)?(?![a-z])|kilowatt|千瓦|度)"
_FOREIGN_UNITS = {
    rf"(?:(?<![a-z])(?:c|ct|cents?|p|pence|öre|øre)|[¢分])[\s_.]*{_PER}{_KILO}": "10 turns cents per kWh into whole "
    "currency per MWh",
    rf"{_PER}{_KILO}": "1000 turns a price per kWh into a price per MWh",
    r"万千瓦|万kw": "10 turns 10,000 kW into MW",
    r"kwh|(?<![a-z])kw(?![a-z])|kilowatt|千瓦": "0.001 turns kW into MW, and 1000 a price per kWh into one per MWh",
    r"(?<![a-z])gwh?(?![a-z])|gigawatt": "1000 turns GW into MW",
}


def read_values(layout: Layout, source: SeriesFile) -> tuple[Array, Mask]:
    """Each row's value, NaN if it has none; and which rows hold something that is neither a number nor blank."""
    numbers = parse_numbers(layout.table.cells[:, layout.value])
    mark = source.decimal_mark or numbers.evident_mark or _mark_of_the_table(layout, numbers)
    values = numbers.under(mark)
    if source.scale is None:
        _refuse_foreign_units(layout)
    return values, np.isnan(values) & ~numbers.is_blank


def _mark_of_the_table(layout: Layout, numbers: Numbers) -> str:
    """The decimal mark for a column whose own numbers do not show it."""
    table, ambiguous = layout.table, np.flatnonzero(numbers.depends_on_mark)
    if not ambiguous.size:
        return "."
    texts = [table.text(row, layout.value) for row in ambiguous.tolist()]
    if table.sheet.separator == "," and not any("," in text for text in texts):
        return "."
    others = [column for column in range(len(table.headers)) if column not in layout.time_columns]
    marks = {parse_numbers(table.cells[:1000, column]).evident_mark for column in others}
    if len(marks - {None}) == 1:
        return "." if "." in marks else ","
    row = int(ambiguous[0])
    readings = f"'{texts[0]}' could be {numbers.with_point[row]:g} or {numbers.with_comma[row]:g}"
    raise InputError(f"{table.place(row)}: {readings}. Add `decimal_mark: '.'` or `decimal_mark: ','`.")


def _unit_texts(layout: Layout) -> list[str]:
    """What the file says of the values' unit. A title counts only if the column itself names none."""
    table = layout.table
    texts = [f"{table.headers[layout.value]} {table.subheaders[layout.value]}".strip()]
    texts += [text for column, units in _unit_columns(table).items() if column != layout.value for text in units]
    return texts if any(re.search("mw|兆瓦", text.lower()) for text in texts) else texts + table.titles


@remembered
def _unit_columns(table: SeriesTable) -> dict[int, list[str]]:
    columns = [at for at, header in enumerate(table.headers) if says(header, "unit units uom einheit currency 单位")]
    return {column: distinct_texts(table.cells[:, column])[0][:20] for column in columns}


def _refuse_foreign_units(layout: Layout) -> None:
    for text in _unit_texts(layout):
        for pattern, advice in _FOREIGN_UNITS.items():
            if re.search(pattern, text.lower()):
                remedy = f"Add `scale`: {advice}, and 1 keeps the numbers as they are."
                raise InputError(f"{layout.table.label} says '{text[:80]}', but a run is in MW and MWh. {remedy}")


def is_energy_per_row(layout: Layout) -> bool:
    """Whether the header gives MWh as an amount, and not as what a price is paid for."""
    return bool(re.search(r"[(\[]\s*mwh\s*[)\]]", layout.table.headers[layout.value].lower()))
