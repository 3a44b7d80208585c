import io
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import freqkit as fk
from freqkit.presentation.plots import fonts

FAMILIES = [name for name in fk.plugins().query("kind == 'distribution'")["name"] if name != "gamma_ratio"]


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata().T


def test_every_plot_draws_on_the_given_axes_with_units(osaka):
    choice = fk.compare(osaka, ["gev", "gumbel", "normal"])
    plots = [getattr(each, name) for each in (choice, choice.best) for name in dir(each) if name.startswith("plot")]
    for plot in plots:
        ax = pyplot.subplots()[1]
        assert plot(ax=ax) is ax
        assert "mm" in ax.get_xlabel() + ax.get_ylabel() or plot.__name__ == "plot_residuals"
    assert len(plots) == 10


@pytest.mark.parametrize("name", FAMILIES)
def test_the_papers_scatter_is_the_slsc(osaka, name):
    fit = fk.fit(osaka, dist=name, method="mle" if name in ("gpd", "weibull3", "slade") else "lmoments")
    ax = fit.plot_paper()
    across, up = line(ax, "Observed")
    heights = dict(zip((label.get_text() for label in ax.get_yticklabels()), ax.get_yticks(), strict=True))
    fitted = fit.frozen()
    span = np.ptp(fitted.reduced_variate(fitted.ppf(np.array([0.01, 0.99]))))
    assert np.sqrt(np.mean((across - up) ** 2)) / span == pytest.approx(fit.criterion("slsc"))
    assert heights["99"] == pytest.approx(fitted.reduced_variate(fitted.ppf(0.99)))


def test_the_qq_plot_and_histogram_match_scipy(osaka):
    fit, twin = fk.fit(osaka, dist="gumbel"), stats.gumbel_r(*stats.gumbel_r.fit(osaka))
    expected, observed = line(fit.plot_qq(), "Observed")
    assert expected == pytest.approx(twin.ppf((np.arange(92) + 0.5) / 92))
    assert observed.tolist() == sorted(osaka)
    ax = fit.plot_histogram()
    x, density = line(ax, "gumbel")
    assert density == pytest.approx(twin.pdf(x), rel=1e-5)
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)


def test_censored_values_are_drawn_as_such(osaka):
    ends = pd.DataFrame({"lower": osaka.mask(osaka < 65), "upper": osaka.clip(lower=65).mask(osaka > 200)})
    ends.loc[osaka.between(170, 180)] = 160, 190
    ax = fk.fit(fk.Censored(ends["lower"], ends["upper"])).plot()
    assert set(line(ax, "Below this (18)")[1]) == {65}
    assert line(ax, "Above this (1)")[1] == osaka.max()
    assert len(ax.collections[-1].get_segments()) == osaka.between(170, 180).sum()
    # The censored years hold the lowest ranks.
    assert line(ax, "Observed")[0].min() == pytest.approx(1 / (1 - 18.5 / 92))


def test_the_error_falls_with_the_root_of_the_records_length(osaka):
    years, errors = line(fk.fit(osaka, dist="normal").plot_record_length(2, [25, 100], replicates=2000), "2-year")
    assert errors == pytest.approx(osaka.std(ddof=0) / np.sqrt(years), rel=0.05)


def test_the_lmoment_diagram_has_the_known_curves(osaka):
    ax = fk.plot_lmoments(osaka)
    for name, formula in {"glo": lambda t: (1 + 5 * t**2) / 6, "gpd": lambda t: t * (1 + 5 * t) / (5 + t)}.items():
        t3, t4 = line(ax, name)
        shown = np.abs(t3) < 0.6
        assert t3[shown].max() > 0.5
        assert t4[shown] == pytest.approx(formula(t3[shown]), abs=1e-5)
    assert line(ax, "gumbel").ravel() == pytest.approx([0.1699, 0.1504], abs=1e-4)
    assert line(ax, "Observed").ravel() == pytest.approx(fk.sample_lmoments(osaka).to_numpy()[2:])


def test_depth_against_duration_is_on_a_true_time_axis():
    hours = pd.date_range("2000", "2014-12-31 23:00", freq="h")
    rain = pd.Series(np.random.default_rng(1).exponential(1, len(hours)), hours)
    analysis = fk.analyze(rain, ["1D", 1, "6h"], aggregate="sum", candidates=["gumbel"])
    x, depths = line(analysis.plot(), "100-year")
    assert x.tolist() == [1, 6, 24]
    assert depths == pytest.approx(analysis.levels.loc[[1, "6h", "1D"], 100].to_numpy())


@pytest.mark.parametrize("installed", [True, False])
def test_japanese_names_get_a_font_or_one_hint(osaka, monkeypatch, installed):
    if not installed:
        monkeypatch.setattr(fonts, "_family_with", lambda characters: None)
        fonts._hint_once.cache_clear()
    elif fonts._family_with(frozenset(map(ord, "大阪雨量"))) is None:
        pytest.skip("No Japanese font is installed")
    osaka.attrs |= {"station": "大阪 $x_$", "title": "雨量"}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(2):
            ax = fk.fit(osaka).plot(ci=None)
            ax.figure.savefig(io.BytesIO())
    assert [str(warning.message) for warning in caught] == ([] if installed else [fonts.HINT])
    assert ("大阪" in ax.get_title()) == installed
