"""The keys that point at a series or a table: in a file, or in a pandas object given from Python."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import AfterValidator, Field, field_validator

from marketsim.core.base import Name, Spec


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Use a name such as utf-8, cp1252, cp1251 or big5.") from None
    return name


def with_slashes(path: str) -> str:
    """A path as Windows writes it means the same on every system."""
    return path.replace("\\", "/")


Encoding = Annotated[Name, AfterValidator(_known_encoding)]
PathText = Annotated[str, AfterValidator(with_slashes)]


class SeriesFile(Spec):
    """A series read from CSV, Excel or Parquet files. The keys after `where` settle what a file leaves open."""

    file: PathText | list[PathText]
    """Path, relative to the scenario file; or several paths, whose rows make one series."""
    column: Name | None = None
    """Header of the column that holds the values. Not needed if only one column holds numbers."""
    where: dict[Name, str | bool | int | float] = Field(default_factory=dict)
    """Keep only the rows in which these columns hold these values."""
    sheet: Name | list[Name] | None = None
    """The workbook's sheet, or sheets, to read. Left out, every sheet that holds the series is read."""
    encoding: Encoding | None = None
    """The encoding of a text file, such as `cp1251`. Left out, it is guessed."""
    time_columns: Name | list[Name] | None = None
    """Header of the column, or columns, that give the time."""
    date_order: Literal["day_first", "month_first"] | None = None
    """How to read a date such as 01/02/2024."""
    timezone: str | None = None
    """IANA zone of stamps that name none, if it is not the run's."""
    stamps: Literal["start", "end", "within"] | None = None
    """Whether a stamp marks the start or the end of its interval, or lies within it, as 09:10 does in its hour."""
    step_minutes: Annotated[int, Field(gt=0, le=527_040)] | None = None
    """How long each row lasts."""
    start_date: str | None = None
    """The first day of a file that holds no dates, in ISO form."""
    from_year: int | Literal["any"] | None = None
    """The year of the file whose dates stand for the run's; `any` for a typical year made of several."""
    decimal_mark: Literal[".", ","] | None = None
    """How to read a number such as 1,234."""
    scale: float | None = None
    """Multiplies the values: 1000 turns a price per kWh into a price per MWh."""
    fill: Literal["previous", "linear", "zero"] | None = None
    """What stands in for missing rows and blank values. Left out, they are an error."""
    duplicates: Literal["first", "last", "mean"] | None = None
    """Which value counts when rows give several for one time. Left out, they are an error."""

    @field_validator("file", "sheet", "time_columns", mode="before")
    @classmethod
    def _one_or_more_names(cls, written: Any) -> Any:
        # Pydantic would report an error once for each member of the union.
        names = written if isinstance(written, list) else [written]
        if written is not None and not (names and all(type(name) in (str, int) and name != "" for name in names)):
            raise ValueError("Give a name, or a list of names. Put a name in quotes if it looks like a number or date.")
        return written

    @field_validator("where", mode="before")
    @classmethod
    def _one_value_each(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        for header, value in where.items():
            if not isinstance(value, str | int | float | date):
                raise ValueError(f"Give one text or number for '{header}'.")
        return {header: value.isoformat() if isinstance(value, date) else value for header, value in where.items()}

    @field_validator("from_year", mode="before")
    @classmethod
    def _a_year_or_any(cls, written: Any) -> Any:
        year = int(written) if re.fullmatch(r"\d{4}", str(written)) else written  # A table's cell is text.
        if year not in (None, "any", *range(1901, 2151)):
            raise ValueError(f"'{written}' is not a year. Give one from 1901 to 2150, or `any`.")
        return year

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            return zone if zone is None else ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            examples = "America/Chicago, or Etc/GMT+5 for five hours behind UTC all year"
            raise ValueError(f"'{zone}' is not a time zone. Use an IANA name such as {examples}.") from None

    @field_validator("start_date", mode="before")
    @classmethod
    def _iso_date(cls, written: Any) -> str | None:
        if written is None:
            return None
        try:
            day = date.fromisoformat(str(written))
        except ValueError:
            raise ValueError(f"'{written}' is not a date. Write it as 2025-01-31.") from None
        if not 1900 <= day.year <= 2150:
            raise ValueError(f"The year {day.year} is out of range. Choose one from 1900 to 2150.")
        return day.isoformat()


def listed(names: str | list[str] | None) -> list[str]:
    """The names under a key that takes one or several."""
    return [names] if isinstance(names, str) else names or []


class TableFile(Spec):
    """A CSV, Excel or Parquet table with one row for each item, and the items' keys as headers."""

    file: PathText
    """Path, relative to the scenario file."""
    sheet: Name | None = None
    """The workbook's sheet. Left out: the one named like the list, or the only one with its keys."""
    encoding: Encoding | None = None
    """The encoding of a text file, such as `cp1251`. Left out, it is guessed."""
    columns: dict[Name, Name] = {}
    """By key: the header that stands for it, where the two differ."""
    ignore: list[Name] = []
    """Headers of columns that are not used. Any other unknown column is an error."""
    where: dict[Name, str | bool | int | float] = {}
    """Keep only the rows in which these columns hold these values."""


class Frame:
    """A private copy of the caller's Series or DataFrame. It never changes, so copies of a scenario share it."""

    def __init__(self, given: pd.Series | pd.DataFrame) -> None:
        self.name = f"the pandas {type(given).__name__}"
        if isinstance(given, pd.Series):
            given = given.to_frame(given.name if isinstance(given.name, str) else "value")
        self.table = given.copy()

    def __deepcopy__(self, _: Any) -> Self:
        return self

    def __repr__(self) -> str:
        return self.name.replace("the", "a", 1)
