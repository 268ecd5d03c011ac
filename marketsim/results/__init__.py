"""Result tables, written and read."""
