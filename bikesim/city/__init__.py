"""What a city is, its folder format, and its geometry."""
