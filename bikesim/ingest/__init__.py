"""From operators' trip files, station lists and GBFS feeds to a city."""
