import numpy as np
import pandas as pd

from bikesim.city.days import weekend_since_1970


def test_weekends_are_the_calendars():
    days = np.arange(-10, 20_000)
    assert (weekend_since_1970(days) == (pd.to_datetime(days, unit="D").day_of_week >= 5)).all()
