"""The parts of the workbench's page."""
