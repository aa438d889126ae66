"""Which column of a table holds what: its name suggests it, and its cells decide."""
