"""The plots of a fit, as methods. matplotlib loads with the first of them."""

from typing import TYPE_CHECKING, Any, cast

from freqkit.inference import defaults

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from freqkit.inference.results import Results


class FitPlots:
    """A part of `Results`. Each plot takes ``ax`` and returns its axes."""

    # A comparison passes on the plotting positions by which it judged the fit.
    _positions: str | float = "hazen"

    def plot(
        self,
        periods: Any = None,
        *,
        along: str | None = None,
        ci: str | None = "auto",
        alpha: float = 0.05,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Levels against the period, with their band and the observations.

        With covariates: the data and a curve for each period, through time or ``along`` a covariate.
        """
        from freqkit.inference.presenting import plotting

        if self._fit.model._terms:
            return plotting.through_time(self._fit, periods, along, ci, alpha, ax)
        return plotting.return_levels(self._fit, periods, ci, alpha, ax)

    def plot_sample(self, ax: "Axes | None" = None) -> "Axes":
        """The observations through time."""
        from freqkit.inference.presenting import plotting

        return plotting.sample(self._fit, ax)

    def plot_paper(self, positions: str | float | None = None, ax: "Axes | None" = None) -> "Axes":
        """The family's probability paper, on which the fit is a straight line and the SLSC is measured."""
        from freqkit.inference.presenting import plotting

        return plotting.paper(self._fit, positions, ax)

    def plot_histogram(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram, with the fitted density."""
        from freqkit.inference.presenting import plotting

        return plotting.histogram({self._fit.dist.name: self._fit}, ax)

    def plot_qq(self, ax: "Axes | None" = None) -> "Axes":
        """The observations against the fitted quantiles; with covariates, `plot_residuals`."""
        from freqkit.inference.presenting import plotting

        return plotting.quantiles(self._fit, ax)

    def plot_residuals(self, ax: "Axes | None" = None) -> "Axes":
        """The Q-Q plot of the normal scores."""
        from freqkit.inference.presenting import plotting

        return plotting.residuals(self._fit, ax)

    def plot_record_length(
        self,
        periods: Any = 100,
        sizes: Any = None,
        *,
        replicates: int = 300,
        seed: Any = defaults.SEED,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """The bootstrap error of levels, had the record ``sizes`` values: by default a quarter to twice its own."""
        from freqkit.inference.presenting import plotting

        return plotting.record_length(self._fit, periods, sizes, replicates, seed, ax)

    @property
    def _fit(self) -> "Results":
        return cast("Results", self)
