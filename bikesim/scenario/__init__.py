"""The validated settings of a study, read from TOML."""
