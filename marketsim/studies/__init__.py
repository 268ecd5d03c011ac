"""One module per study: scenario in, result out."""
