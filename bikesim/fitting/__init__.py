"""From a city's records to what the model needs: return rides, hidden demand, crews, new sites."""
