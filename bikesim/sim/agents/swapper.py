"""The Swapper agent: the operator's staff who change e-bikes' batteries."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bikesim.city.days import DAY_S
from bikesim.sim.agents.agent import CityAgent
from bikesim.sim.agents.load import CHARGED
from bikesim.sim.ebikes import EbikePlan
from bikesim.sim.streams import Stream, Streams

if TYPE_CHECKING:
    from bikesim.sim.model import Simulation


class Swapper(CityAgent):
    """Calls at each station that does not charge, as often as flat bikes were seen to be revived
    there, and swaps every flat battery. So the swaps follow the need for them.

    With `swaps.scale` above one it calls so many times as often, and swaps a battery after so
    much less use. Below one it may make only that share of the usual swaps.
    """

    def __init__(self, model: "Simulation", plan: EbikePlan, streams: Streams) -> None:
        super().__init__(model)
        settings, habits = model.setup.settings, plan.habits
        self._streams, self._scale = streams, settings.swaps.scale
        self._calls_per_day = habits.calls_per_day(len(model.stations))
        usable = CHARGED - settings.batteries.flat_percent
        #: It swaps the batteries that have less charge than this.
        self.below_percent = CHARGED - usable / max(self._scale, 1)
        self._most_per_s = self._scale * habits.usual_swaps(plan.count) / DAY_S
        self._made = 0
        self._calls = self._all_calls()
        self._plan_next()

    def wake(self, time_s: float) -> None:
        if self.is_removed:
            return
        station = self._station
        if station.is_open and not station.is_charging:
            self._made += station.swap(time_s, self.below_percent, self._allowed(time_s))
        self._plan_next()

    def _allowed(self, time_s: float) -> float:
        if self._scale >= 1:
            return math.inf
        return self._most_per_s * (time_s - self.model.clock.start_s) - self._made

    def _plan_next(self) -> None:
        if call := next(self._calls, None):
            self._station = self.model.stations[call[1]]
            self.model.calendar.add(call[0], self)

    def _all_calls(self) -> Iterator[tuple[float, int]]:
        """Each one's time and station. More calls add layers to those of fewer."""
        clock, scale = self.model.clock, max(self._scale, 1)
        for day in range(math.floor(clock.start_s / DAY_S), clock.days):
            calls: list[tuple[float, int]] = []
            for layer in range(math.ceil(scale)):
                counts = self._streams.generator(Stream.SWAPS, day, layer).poisson
                station = np.repeat(range(len(self._calls_per_day)), counts(self._calls_per_day))
                draws = self._streams.generator(Stream.SWAPS, day, layer, 1).random
                moment, keep = draws((len(station), 2)).T
                time_s = (day + moment) * DAY_S
                kept = (keep < scale - layer) & (time_s >= clock.start_s)
                calls += zip(time_s[kept].tolist(), station[kept].tolist(), strict=True)
            yield from sorted(calls)
