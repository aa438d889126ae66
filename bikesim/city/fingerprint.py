"""A name for a city's content, by which stored runs are known to be of it."""

import hashlib

import pandas as pd

from bikesim.city.city import City
from bikesim.city.habit_files import files_from_habits


def city_fingerprint(city: City) -> str:
    digest = hashlib.sha256(repr((city.days, city.ride_time)).encode())
    service = city.service.by_hour if city.service else None
    tables = (city.stations, city.demand, city.noon_counts, city.trips, city.daily_trips, service)
    for table in tables:
        if table is not None:
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    if city.streets is not None:
        digest.update(city.streets.digest.encode())
    if city.habits is not None:
        for content in files_from_habits(city.habits).values():
            digest.update(content.encode() if isinstance(content, str) else content)
    return digest.hexdigest()
