"""A pandas object inside a scenario that is given from Python."""

from typing import Any, Self

import pandas as pd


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
