"""An agent-based simulator of a city's bike share."""
