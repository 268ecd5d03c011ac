"""The HTML report and its figures, drawn from results alone."""
