"""Where docks and morning bikes are worth most, from each station's expected failures."""
