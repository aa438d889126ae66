"""How long rides take, fitted from sums so that no ride needs keeping."""

import numpy as np

from bikesim.arrays import Bools, Floats, Ints
from bikesim.city.city import RideTime
from bikesim.city.days import DAY_S

#: What is assumed where the trips cannot tell: Boston's times, rounded.
ASSUMED = RideTime(base_s=280.0, s_per_m=0.28, round_trip_s=1500.0)
_LEAST_RIDES, _LEAST_ROUND_TRIPS = 30, 5
_LONGEST_S = 3600
_BAND_M, _BANDS = 20, 5000


class RideTimeFit:
    """Least squares on rides of under an hour between two stations; the median round trip."""

    def __init__(self) -> None:
        self._moments = np.zeros((3, 3))
        #: By band of distance: the rides, and the sums of their log time and of its square.
        self._logs = np.zeros((3, _BANDS))
        self._round_trips = np.zeros(DAY_S + 1, np.int64)

    def add(self, ride_s: Ints, distance_m: Floats, round_trip: Bools) -> None:
        returned_s = np.minimum(ride_s[round_trip & (ride_s > 0)], DAY_S)
        self._round_trips += np.bincount(returned_s, minlength=DAY_S + 1)
        direct = ~round_trip & (ride_s > 0) & (ride_s < _LONGEST_S)
        ride_s, distance_m = ride_s[direct], distance_m[direct]
        terms = np.array([np.ones(len(ride_s)), distance_m, ride_s])
        self._moments += np.einsum("in,jn->ij", terms, terms)
        band, log = np.minimum(distance_m // _BAND_M, _BANDS - 1).astype(int), np.log(ride_s)
        self._logs += [np.bincount(band, log**power, _BANDS) for power in range(3)]

    def result(self) -> tuple[RideTime, bool]:
        """The ride times, and whether they could be fitted."""
        trips = np.cumsum(self._round_trips)
        median_s = float(np.searchsorted(trips, trips[-1] / 2))
        if trips[-1] < _LEAST_ROUND_TRIPS:
            median_s = ASSUMED.round_trip_s
        (rides, metres, seconds), (_, squares, products) = self._moments[:2]
        if rides < _LEAST_RIDES:
            return RideTime(ASSUMED.base_s, ASSUMED.s_per_m, median_s), False
        variation = squares - metres**2 / rides
        s_per_m = (products - metres * seconds / rides) / variation if variation > rides else 0.0
        # Neither a negative pace nor a negative time to get going would be of use.
        s_per_m = float(np.clip(s_per_m, 0, min(100, seconds / max(metres, 1))))
        base_s = max(0.0, float(seconds - s_per_m * metres) / rides)
        fitted = np.log(np.maximum(base_s + s_per_m * (np.arange(_BANDS) + 0.5) * _BAND_M, 1))
        counts, logs, log_squares = self._logs
        mean = (logs - counts * fitted).sum() / rides
        variance = (log_squares - 2 * logs * fitted + counts * fitted**2).sum() / rides - mean**2
        spread = min(2.0, float(np.sqrt(max(0.0, variance))))
        return RideTime(
            round(float(base_s), 1), round(s_per_m, 3), median_s, round(spread, 3)
        ), True
