"""The numbers of a choice among candidates, and of one for each duration."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from freqkit.contracts import Duration, Numbers
from freqkit.fitted.fit import Fit
from freqkit.fitted.mixture import Mixture


class Choice(NamedTuple):
    """What `Comparison` holds, and documents.

    Attributes:
        options: Those that decided the choice.
        findings: How many of the notes, from the first, are on the data and not on the candidates.
        averaging: Gives the average that leads, if there is one; it is made when first asked for.
    """

    table: pd.DataFrame
    jackknife: pd.DataFrame
    fits: Mapping[str, Fit]
    winner: str
    reason: str
    rejections: Mapping[str, str]
    period: float
    notes: list[str]
    options: Mapping[str, Any]
    findings: int
    averaging: Callable[[], Mixture | None]

    @property
    def best(self) -> Fit:
        return self.fits[self.winner]

    @property
    def accepted(self) -> bool:
        return bool(self.table.at[self.winner, "passed"])

    @property
    def levels(self) -> pd.DataFrame:
        return self.jackknife["level"].unstack().reindex(self.table.index)

    def periods(self, periods: Numbers | None, aep: Numbers | None) -> Numbers | None:
        """Those that were compared, unless others are asked for."""
        return self.levels.columns.to_numpy() if periods is None and aep is None else periods


class ByDuration(NamedTuple):
    """What `Analysis` holds: a choice for each duration, and the options that made the samples."""

    choices: Mapping[Duration | None, Choice]
    options: Mapping[str, Any]

    @property
    def hours(self) -> dict[Duration | None, float]:
        attrs = {duration: choice.best.sample.attrs for duration, choice in self.choices.items()}
        return {duration: own["hours"] for duration, own in attrs.items() if "hours" in own}

    @property
    def levels(self) -> pd.DataFrame:
        levels = [choice.levels.loc[choice.winner].to_numpy() for choice in self.choices.values()]
        periods = next(iter(self.choices.values())).levels.columns
        return pd.DataFrame(levels, pd.Index(list(self.choices), name="duration"), periods)

    def crossings(self, levels: pd.DataFrame) -> Iterator[tuple[float, float, pd.Index]]:
        """The hours of neighbouring durations whose levels are in the wrong order, and at which periods."""
        hours = self.hours
        for shorter, longer in itertools.pairwise(sorted(hours, key=hours.__getitem__)):
            first, second = (self.choices[each].best.model.batch.rough.mean[0] for each in (shorter, longer))
            change = levels.loc[longer] - levels.loc[shorter]
            if len(crossed := change.index[np.sign(second - first) * change < 0]):
                yield hours[shorter], hours[longer], crossed
