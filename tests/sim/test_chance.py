"""Demand varies from day to day as much as its distribution says."""

import numpy as np
import pytest

from bikesim import BikeShareModel
from bikesim.sim.demand.requests import RequestSource
from bikesim.sim.streams import Streams
from tests.cities import study, write_city


def test_a_days_total_is_poisson(tmp_path):
    city = write_city(tmp_path, [5, 5], {(0, 1): 1, (1, 0): 0.5})
    source = RequestSource(BikeShareModel(study(city, clock__days=300)).setup, Streams(0, 0))
    totals = [len(source.day(day).time_s) for day in range(300)]
    assert np.mean(totals) == pytest.approx(36, abs=1.2)
    assert np.var(totals, ddof=1) == pytest.approx(36, rel=0.25)
