"""How a difference that is smaller than its runs' gaps is shown."""

MARK = "*"
CAN_DIFFER_MORE = "A gap bounds only the cost or profit that was optimised, so prices and gains can differ by more."


def marked(cell: str, is_unresolved: bool) -> str:
    """The mark comes first, so that a column's digits stay in line."""
    return f"{MARK} {cell}" if is_unresolved else cell


def legend(size: str = "") -> str:
    """`size` is the gaps' sum, where one sum holds for a whole table."""
    gaps = f"the two runs' gaps ({size} together)" if size else "the two runs' gaps together"
    return f"{MARK} Smaller than {gaps}, so it may come from where the solver stopped. {CAN_DIFFER_MORE}"
