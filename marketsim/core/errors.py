"""The two ways in which a run can fail."""


class InputError(ValueError):
    """The scenario or one of its files is wrong. The message names the place and the remedy."""


class RunError(RuntimeError):
    """The input was accepted, but the run could not produce a result that can be trusted."""
