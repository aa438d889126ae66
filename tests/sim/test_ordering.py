"""The quick sorts, searches and conversions give what NumPy's do."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bikesim.arrays import counts_from
from bikesim.sim.demand.ordering import places_of_sorted, stable_order

TIMES = st.lists(st.floats(-1e7, 1e9) | st.sampled_from([0.0, 300.0, 600.0]), max_size=60)


@settings(deadline=None)
@given(TIMES)
def test_the_order_is_numpys_stable_one(times):
    times = np.array(times, dtype=float)
    assert stable_order(times).tolist() == np.argsort(times, kind="stable").tolist()


def test_times_that_bunch_in_one_bucket_are_ordered_too():
    times = np.append(np.random.default_rng(0).integers(0, 50, 5000) / 50, 1e9)
    assert stable_order(times).tolist() == np.argsort(times, kind="stable").tolist()


@settings(deadline=None)
@given(TIMES, TIMES)
def test_the_places_are_numpys(ascending, keys):
    ascending, keys = (np.sort(np.array(values, dtype=float)) for values in (ascending, keys))
    assert places_of_sorted(ascending, keys).tolist() == np.searchsorted(ascending, keys).tolist()


@pytest.mark.parametrize("counts", [[], [0, 255], [3, 256, 10**9], [-1]])
def test_counts_of_any_size_become_an_array(counts):
    array = counts_from(counts)
    assert array.tolist() == counts
    assert array.dtype == np.int64
