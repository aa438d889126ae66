"""The Mesa model and its agents, demand, and offer policies."""
