"""The city's stations, from the trips' mentions of them and the operator's lists."""
