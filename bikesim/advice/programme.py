"""A mixed-integer programme, built a block of variables at a time and solved by HiGHS."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from bikesim.arrays import Floats, Ints

#: A limit on nodes, unlike one on time, gives the same answer on a slow machine.
_OPTIONS = {"mip_rel_gap": 1e-4, "node_limit": 500}


class Programme:
    """Maximises. No variable is below zero."""

    def __init__(self) -> None:
        self._worth: list[float] = []
        self._most: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Ints, Floats, float, float]] = []

    def variables(self, worth: ArrayLike, most: ArrayLike = 1.0, *, whole: bool = False) -> Ints:
        """One for each `worth`, by number."""
        first, values = len(self._worth), np.atleast_1d(np.asarray(worth, float))
        self._worth += values.tolist()
        self._most += np.broadcast_to(np.asarray(most, float), values.shape).tolist()
        self._whole += [whole] * len(values)
        return np.arange(first, len(self._worth))

    def limit(
        self,
        variables: Sequence[int] | Ints,
        weights: ArrayLike = 1.0,
        *,
        least: float = -np.inf,
        most: float = np.inf,
    ) -> None:
        """Bound a weighted sum of variables."""
        columns = np.asarray(variables, np.int64)
        self._rows.append((columns, np.broadcast_to(weights, columns.shape) * 1.0, least, most))

    def solve(self) -> Floats | None:
        """The variables' best values; None if no feasible ones were found."""
        columns, weights, least, most = zip(*self._rows, strict=True)
        rows = np.repeat(np.arange(len(columns)), [len(row) for row in columns])
        # SciPy before 1.15 takes only 32-bit indices here.
        places = rows.astype(np.int32), np.concatenate(columns).astype(np.int32)
        matrix = coo_array((np.concatenate(weights), places), (len(columns), len(self._worth)))
        found = milp(
            -np.array(self._worth),
            integrality=np.array(self._whole, np.int8),
            bounds=Bounds(0.0, np.array(self._most)),
            constraints=LinearConstraint(matrix.tocsr(), least, most),
            options=dict(_OPTIONS),
        )
        return None if found.x is None else np.asarray(found.x)
