"""A name for a city's content, by which stored runs are known to be of it."""

import hashlib

import pandas as pd

from bikesim.city.city import City


def city_fingerprint(city: City) -> str:
    digest = hashlib.sha256(repr((city.days, city.ride_time)).encode())
    for table in (city.stations, city.demand, city.noon_counts, city.trips):
        if table is not None:
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
    return digest.hexdigest()
