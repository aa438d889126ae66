"""Dates and times as operators write them, and the clocks that they were read from."""
