"""A table of stations drawn twice: as a folium map, and as a picture to fall back on."""
