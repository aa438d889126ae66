"""Capacitated matching and the bandits that learn it. Knows nothing of bikes."""
