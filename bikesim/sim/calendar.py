"""Who is to be woken when."""

import math
from heapq import heappop, heappush
from typing import Protocol


class Sleeper(Protocol):
    def wake(self, time_s: float) -> None: ...


class Calendar:
    """Wakes agents in time order, and those due at one time in the order they were added."""

    __slots__ = ("_due", "times")

    def __init__(self) -> None:
        #: A heap: `times[0]` is when the next agent is due.
        self.times = [math.inf]
        self._due: dict[float, list[Sleeper]] = {}

    def add(self, time_s: float, agent: Sleeper) -> None:
        if time_s in self._due:
            self._due[time_s].append(agent)
        else:
            self._due[time_s] = [agent]
            heappush(self.times, time_s)

    def play(self, until_s: float) -> None:
        """Wake everyone who is due at or before `until_s`."""
        times = self.times
        while times[0] <= until_s:
            time_s = heappop(times)
            for agent in self._due.pop(time_s):
                agent.wake(time_s)
