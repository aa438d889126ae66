"""Variants times replications: running them, storing them, and comparing them in pairs."""
