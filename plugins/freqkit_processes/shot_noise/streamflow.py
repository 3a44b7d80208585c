"""What single and double shot noise share: a base flow plus independent components."""

from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import freqkit as fk
from freqkit.numerics import Array, Seed
from freqkit_processes.shot_noise import periods, theory, validation
from freqkit_processes.shot_noise.simulation import draw_flow

FIRST_YEAR = 2001
# A seasonal run starts this many years early, to forget its first state.
WARM_UP_YEARS = 3


class Streamflow(fk.Process):
    """Each parameter is a number, or twelve from January on. Rates are per day or pentad, as fitted."""

    defaults = MappingProxyType({"baseflow": 0.0})
    closed = ("baseflow",)
    baseflow: Array

    def _components(self) -> list[tuple[Array, Array, Array]]:
        """Each component's rate, jump and recession."""
        raise NotImplementedError

    def simulate(self, n: int = 1000, *, years: int | None = None, **options: Any) -> pd.Series | pd.DataFrame:
        """Flow in n periods, or in whole ``years`` dated from 2001.

        Args:
            n: The number of periods.
            years: The number of years, in place of n.
            **options: ``seed`` and ``members``; ``instant=True`` for the flow at each period's end in place
                of its average; ``step``, ``"day"`` or ``"pentad"``, if the process was not fitted.
        """
        if years is None:
            return super().simulate(n, **options)
        return super().simulate(self.count("years", years), in_years=True, **options)

    def draw(
        self,
        n: int,
        rng: np.random.Generator,
        *,
        in_years: bool = False,
        instant: bool = False,
        step: str | None = None,
    ) -> pd.Series:
        step, monthly = self._step(step), self._monthly()
        index, skipped, month = pd.RangeIndex(n), 0, np.zeros(0, int)
        if in_years or monthly:
            years = n if in_years else n // (72 if step == "pentad" else 365) + 1
            index = periods.calendar(f"{FIRST_YEAR - WARM_UP_YEARS * monthly}", f"{FIRST_YEAR + years - 1}-12-31", step)
            skipped = int((index.year < FIRST_YEAR).sum())
            index = index if in_years else index[: skipped + n]
            month = np.asarray(index.month) - 1

        def by_period(value: Array) -> Array:
            return value[month] if np.ndim(value) else value

        flow = by_period(self.baseflow)
        for rate, jump, recession in self._components():
            flow = flow + draw_flow(len(index), rng, by_period(rate), by_period(jump), by_period(recession), instant)
        return pd.Series(flow[skipped:], index[skipped:], name="flow", copy=False)

    def moments(self, period: float = 1.0) -> pd.Series | pd.DataFrame:
        """The stationary ``mean``, ``variance``, ``skew`` and ``rho`` of averages over ``period`` steps.

        A period of 0 gives the flow at an instant, with ``rho`` one step apart.
        """
        self._require_parameters()
        if not 0 <= period < np.inf:
            raise fk.DataError(f"period={period!r} is not a length of time; give 0 or more steps.")
        parts = [theory.cumulants(*component, period) for component in self._components()]
        mean, variance, third, covariance = (sum(part[i] for part in parts) for i in range(4))
        return self._table(
            mean=mean + self.baseflow, variance=variance, skew=third / variance**1.5, rho=covariance / variance
        )

    def validate(self, years: int = 1000, seed: Seed = 0) -> pd.DataFrame:
        """Observed and simulated values and relative error of moments, flow duration, totals and extremes."""
        return validation.compare(*self._both(years, seed), self._step())

    def plot(self, ax: Any = None, years: int = 1000, seed: Seed = 0) -> Any:
        """Simulated against observed flow, in six panels."""
        units = self.require_fit("The plot").settings.get("units", "")
        return validation.plot(*self._both(years, seed), self._step(), units, ax)

    def return_level(
        self, periods: ArrayLike, *, tail: str = "upper", years: int = 5000, seed: Seed = 0
    ) -> pd.DataFrame:
        """The ``level`` of the year's highest (for ``tail="lower"``, lowest) step, from simulated years."""
        fk.check_choice("tail", tail, ["upper", "lower"])
        wanted = np.atleast_1d(np.asarray(periods, float))
        if not np.all((wanted > 1) & (wanted <= years / 10)):
            raise fk.DataError(f"Return periods {periods!r} must exceed 1 and be at most a tenth of years={years}.")
        extremes = validation.annual_extremes(self.simulate(years=years, seed=seed), self._step())
        level = (
            np.quantile(extremes["max"], 1 - 1 / wanted)
            if tail == "upper"
            else np.quantile(extremes["min"], 1 / wanted)
        )
        return pd.DataFrame({"level": level}, pd.Index(wanted, name="period"))

    def _both(self, years: int, seed: Seed) -> tuple[pd.Series, pd.Series]:
        observed = self.require_fit("Validation").data["observed"]["flow"]
        if isinstance(observed.index, pd.DatetimeIndex):
            return observed, self.simulate(years=years, seed=seed)
        return observed, self.simulate(365 * years, seed=seed)

    def _step(self, given: str | None = None) -> str:
        step = str(self.fitted.settings["step"]) if self.fitted else given or "day"
        fk.check_choice("step", given or step, [step] if self.fitted else ["day", "pentad"])
        return step

    def _monthly(self) -> bool:
        self._require_parameters()
        shapes = {np.shape(getattr(self, name)) for name in self.parameter_names}
        if shapes - {(), (12,)}:
            raise fk.DataError("Each parameter must be one number, or twelve, one a month.")
        return (12,) in shapes

    def _table(self, **columns: Array) -> pd.Series | pd.DataFrame:
        if self._monthly():
            return pd.DataFrame(columns, pd.RangeIndex(1, 13, name="month"))
        return pd.Series({name: float(value) for name, value in columns.items()})

    def _report(self, flow: pd.Series, estimates: Array, moments: Array, settings: dict[str, Any]) -> fk.Process.Fit:
        """The fit for estimates (parameters, 1 + replicates, seasons), with its warnings."""
        monthly = estimates.shape[-1] == 12
        index = pd.RangeIndex(1, 13, name="month") if monthly else pd.Index(["year"], name="season")
        params = pd.DataFrame(estimates[:, 0].T, index, self.parameter_names)
        bse = pd.DataFrame([pd.DataFrame(replicates[1:]).std() for replicates in estimates], params.columns).T.set_axis(
            index
        )
        season = periods.seasons(flow, monthly)
        below = np.bincount(season, flow < params["baseflow"].to_numpy()[season]) / moments[0, 0]
        table = pd.DataFrame(moments[1:, 0].T, index, ["mean", "sd", "skew", "rho"]).assign(below_baseflow=below)
        fit = self.Fit(
            params if monthly else params.iloc[0].rename(None),
            int(flow.count()),
            bse if monthly else bse.iloc[0].rename(None),
            tables={"sample_moments": table},
            data={"observed": flow.to_frame("flow")},
            settings=settings,
        )
        fit.notes.append(
            fk.Note(
                "Rates are per step. Standard errors come from {count} resamples of the record's years or blocks.",
                count=periods.REPLICATES,
            )
        )
        if lost := int(np.isnan(estimates[:, 1:]).any(axis=(0, 2)).sum()):
            fit.notes.append(fk.Note("{count} resamples had no solution in some season.", count=lost))
        # A tenth of the record below the base flow takes in the droughts that designs are made for.
        if (high := below > 0.1).any():
            fit.warnings.append(
                fk.Note(
                    "The base flow lies above up to {share:.0%} of the observed flows ({seasons}), "
                    "so simulated droughts are too mild; use double_shot_noise for low flows.",
                    share=float(below.max()),
                    seasons=name_seasons(high),
                )
            )
        return fit


def name_seasons(chosen: Array) -> str:
    """The seasons where ``chosen`` holds, for a note."""
    if len(chosen) == 1:
        return fk.Note("the whole year")
    return fk.Note("month {months}", months=", ".join(map(str, np.flatnonzero(chosen) + 1)))
