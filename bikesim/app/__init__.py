"""The workbench: a page on loopback over the same scenarios, runs and results as the rest."""
