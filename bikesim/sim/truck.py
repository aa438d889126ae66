"""The Truck agent."""

import math
from typing import TYPE_CHECKING

import mesa
import numpy as np

from bikesim.arrays import Floats, Ints, ints_from
from bikesim.compiled import compiled
from bikesim.scenario.system import TruckSettings
from bikesim.sim.clock import DAY_S, HOUR_S
from bikesim.sim.station import Station
from bikesim.sim.values import ValueTable, station_values, usual_lookahead_hours

if TYPE_CHECKING:
    from bikesim.sim.model import BikeShareModel

#: A stop must be expected to spare at least this many riders a failure.
WORTH_A_STOP = 1.0
IDLE_S = 900.0
#: A truck looks past so many of the nearest stations only if none of them needs it. Otherwise
#: time would grow with the square of the city.
NEARBY = 250


class Truck(mesa.Agent):
    """Moves bikes from stations heading for full to stations heading for empty.

    After each stop it drives to the station where it can avoid the most failures per minute.
    Between shifts it stays where it is, with its load.
    """

    model: "BikeShareModel"

    def __init__(self, model: "BikeShareModel", station: Station) -> None:
        super().__init__(model)
        setup = model.setup
        self.settings = setup.settings.trucks
        self.station = station
        self.bikes = 0
        #: Bikes to leave at `station` on arriving there; negative, to take.
        self.errand = 0
        lookahead_hours = usual_lookahead_hours(setup.forecast)
        self._values = station_values(setup.network, setup.forecast, lookahead_hours)
        model.calendar.add(model.clock.start_s, self)

    def wake(self, time_s: float) -> None:
        if self.errand:
            busy_s = self.settings.load_s_per_bike * self._work(time_s)
        elif (left_s := shift_left_s(self.settings, time_s)) > 0:
            busy_s = self._set_off(time_s, left_s)
        else:
            busy_s = max(1.0, (self.settings.shift_start_hour * HOUR_S - time_s) % DAY_S)
        self.model.calendar.add(time_s + busy_s, self)

    def _work(self, time_s: float) -> int:
        """Do as much of the errand as the station now allows, and say how many bikes that was."""
        station, before = self.station, self.bikes
        for _ in range(self.errand):
            self.bikes -= station.receive(time_s)
        for _ in range(min(-self.errand, station.bikes)):
            station.release(time_s)
            self.bikes += 1
        self.model.ledger.bikes_trucked[station.index] += max(0, before - self.bikes)
        self.errand = 0
        return abs(self.bikes - before)

    def _set_off(self, time_s: float, left_s: float) -> float:
        """Choose the next stop, and return how long it takes to get there and park."""
        network, here = self.model.setup.network, self.station.index
        reach_s = self._choose_among(*network.surroundings(here, NEARBY), time_s, left_s)
        if not self.errand and len(network) > NEARBY:
            everywhere = np.arange(len(network)), network.distances.driven_from(here)
            reach_s = self._choose_among(*everywhere, time_s, left_s)
        return reach_s

    def _choose_among(
        self, places: Ints, distances_m: Floats, time_s: float, left_s: float
    ) -> float:
        model, settings, stations = self.model, self.settings, self.model.stations
        reach_s = distances_m * 3.6 / settings.speed_kmh + settings.stop_s
        is_free = model.open_stations()
        for truck in model.trucks:
            if truck.errand:
                is_free[truck.station.index] = False
        reach_s[~is_free[places]] = np.inf
        near = stations if len(places) == len(stations) else [stations[s] for s in places.tolist()]
        stop, self.errand = _best_stop(
            self._values.table_at(time_s),
            places,
            ints_from([station.bikes for station in near]),
            reach_s,
            left_s,
            settings.load_s_per_bike,
            self.bikes,
            settings.capacity,
        )
        if not self.errand:
            return IDLE_S
        self.station = stations[places[stop]]
        return float(reach_s[stop])


def shift_left_s(settings: TruckSettings, time_s: float) -> float:
    """How much of the shift is left; zero or less outside it."""
    if settings.shift_hours == 24:
        return math.inf
    return settings.shift_hours * HOUR_S - (time_s - settings.shift_start_hour * HOUR_S) % DAY_S


def shift_hours_until(settings: TruckSettings, end_s: float) -> float:
    """The hours for which one truck is paid from time 0 to `end_s`."""

    def worked_by(time_s: float) -> float:
        days, hours = divmod(time_s / HOUR_S - settings.shift_start_hour, 24)
        return days * settings.shift_hours + min(hours, settings.shift_hours)

    return worked_by(end_s) - worked_by(0)


@compiled
def _best_stop(
    values: ValueTable,
    places: Ints,
    stock: Ints,
    reach_s: Floats,
    left_s: float,
    load_s: float,
    load: int,
    capacity: int,
) -> tuple[int, int]:
    """The place and the bikes to leave there (negative: to take) that gain most per second.

    A bike on the truck is worth what it may do later: up to half a failure when the truck is
    nearly empty, and as much less than nothing when it is nearly full, since room is then scarce.
    """
    best_rate, best_place, best_errand = 0.0, 0, 0
    worth, first, overflow = values
    for place, station in enumerate(places):
        levels = first[station + 1] - first[station]
        for sign in (1, -1):
            gain, bikes, on_truck, moved = 0.0, stock[place], load, 0
            while 0 <= on_truck - sign <= capacity and bikes + sign >= 0:
                level, berth = (bikes, on_truck - 1) if sign > 0 else (bikes - 1, on_truck)
                here = worth[first[station] + level] if level < levels else overflow
                step = sign * (here - (0.5 - (berth + 0.5) / capacity))
                busy_s = reach_s[place] + (moved + 1) * load_s
                if step <= 0 or not busy_s < left_s:
                    break
                gain, bikes, on_truck, moved = gain + step, bikes + sign, on_truck - sign, moved + 1
                if gain >= min(WORTH_A_STOP, capacity / 4) and gain / busy_s > best_rate:
                    best_rate, best_place, best_errand = gain / busy_s, place, sign * moved
    return best_place, best_errand
