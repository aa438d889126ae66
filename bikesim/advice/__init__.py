"""Where docks, bikes and new stations are worth most, and what a budget should buy."""
