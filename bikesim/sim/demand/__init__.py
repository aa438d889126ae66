"""Demand: what the city recorded, what a variant makes of it, and the requests drawn from that."""
