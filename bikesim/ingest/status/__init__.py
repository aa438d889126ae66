"""What status feeds say of the bikes and docks at each station."""
