"""Working with Mesa's `batch_run`, which tells a model neither its iteration nor its limit."""

import inspect
import warnings
from typing import NamedTuple

#: Room for the constructors of a few subclasses between Mesa and the model.
_DEPTH = 8


class BatchRun(NamedTuple):
    iteration: int
    max_steps: float

    def warn_if_cut_short(self, epochs: int) -> None:
        if self.max_steps + 1 < epochs:
            warnings.warn(
                f"batch_run will stop this model after {self.max_steps:,} of its {epochs:,} "
                f"epochs. Give it max_steps={epochs}.",
                stacklevel=3,
            )


def batch_run_calling() -> BatchRun | None:
    """What the `batch_run` that is making the model keeps to itself, if one is."""
    frame = inspect.currentframe()
    for _ in range(_DEPTH):
        if (frame := frame and frame.f_back) is None:
            break
        if frame.f_globals.get("__name__") == "mesa.batchrunner" and "run" in frame.f_locals:
            return BatchRun(frame.f_locals["run"][1], frame.f_locals["max_steps"])
    return None
