"""A reservoir that meets a steady draft from simulated years of flow, and spills when it is full."""

import numpy as np
import pandas as pd

from freqkit.numerics import Array
from freqkit_processes.shot_noise.periods import lengths

HALVINGS = 14


class Reservoir:
    """Volumes are in the flow's units times days."""

    def __init__(self, flow: pd.Series, step: str) -> None:
        year = np.asarray(flow.index.year) - flow.index[0].year
        place = np.arange(len(flow)) - np.searchsorted(year, year)
        self._days, self._inflow = np.zeros((2, place.max() + 1, year[-1] + 1))
        self._days[place, year] = lengths(flow.index, step)
        self._inflow[place, year] = flow.to_numpy() * self._days[place, year]
        self.mean_flow = float(self._inflow.sum() / self._days.sum())

    def reliability(self, capacity: float, draft: float) -> pd.Series:
        """The shares of years and of time without a shortfall, and the share of the draft that is met."""
        short = self._shortfalls(capacity, draft)
        return pd.Series(
            {
                "years": 1 - short.any(axis=0).mean(),
                "time": 1 - self._days[short > 0].sum() / self._days.sum(),
                "volume": 1 - short.sum() / (draft * self._days.sum()),
            }
        )

    def capacity(self, draft: float, reliability: float) -> float:
        """The least with no shortfall in that share of years."""

        def holds(capacity: float) -> bool:
            return bool(1 - self._shortfalls(capacity, draft).any(axis=0).mean() >= reliability)

        if holds(0.0):
            return 0.0
        # This is the sequent peak, with which no year fails.
        balance = np.cumsum(np.append(0, (self._inflow - draft * self._days).T))
        high = float((np.maximum.accumulate(balance) - balance).max()) * (1 + 1e-9)
        low = high * 1e-6
        for _ in range(HALVINGS):
            middle = float(np.sqrt(low * high))
            low, high = (low, middle) if holds(middle) else (middle, high)
        return high

    def _shortfalls(self, capacity: float, draft: float) -> Array:
        """By step and year. All years run at once: a year ends at its start plus its gain, kept between its ends from
        empty and from full."""
        gains = self._inflow - draft * self._days
        ends = np.outer([0, capacity], np.ones(gains.shape[1]))
        for gain in gains:
            ends = np.minimum(np.maximum(ends + gain, 0), capacity)
        starts = [capacity]
        for gain, low, high in zip(gains.sum(axis=0).tolist(), *ends.tolist(), strict=True):
            starts.append(min(max(starts[-1] + gain, low), high))
        level, short = np.array(starts[:-1]), np.empty_like(gains)
        for gain, lack in zip(gains, short, strict=True):
            level = level + gain
            lack[:] = np.maximum(-level, 0)
            level = np.minimum(level + lack, capacity)
        return short
