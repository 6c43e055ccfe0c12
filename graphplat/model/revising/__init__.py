"""A network that changes: its rows, what can be done to them, and what was done."""
