"""A whole run's arrays, filled in auction by auction."""

from typing import Generic

import numpy as np

from marketsim.core.arrays import Nest, map_arrays
from marketsim.core.base import Array
from marketsim.core.clock import Window
from marketsim.results.snapshot import Stateful


class History(Stateful, Generic[Nest]):
    """Many of a schedule's arrays hold one number throughout. Until one varies, it takes no room."""

    carried = ("_whole",)

    def __init__(self) -> None:
        self._whole: Nest | None = None

    @property
    def whole(self) -> Nest:
        """Only the steps that have been added mean anything."""
        assert self._whole is not None
        return self._whole

    def add(self, window: Window, nest: Nest) -> None:
        def begun(part: Array) -> Array:
            return np.broadcast_to(part[..., :1].astype(float), (*part.shape[:-1], window.clock.steps))

        def written(whole: Array, part: Array) -> Array:
            if not whole.flags.writeable:
                if (part == whole[..., :1]).all():
                    return whole
                whole = whole.copy()
            whole[..., window.span] = part
            return whole

        self._whole = map_arrays(written, map_arrays(begun, nest) if self._whole is None else self._whole, nest)
