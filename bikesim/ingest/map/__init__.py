"""OpenStreetMap data and GIS layers, turned into a city's ground and streets."""
