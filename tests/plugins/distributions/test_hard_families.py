"""Families that are hard to fit, as a newcomer writes them."""

import json

import numpy as np
import pytest
from scipy import special, stats

import freqkit as fk
from freqkit import registry
from freqkit.testing import check_distribution
from tests.studies import hard_families as hard

OSAKA = fk.datasets.load("osaka")
needs_newer_scipy = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="These classes came with SciPy 1.15")


@pytest.mark.parametrize("river", ["potomac", "salt_river"])
def test_tcev_against_the_reference(shared, river):
    case = next(
        c for c in json.loads((shared / "reference/r_extensions.json").read_text()) if c["id"] == f"tcev_{river}"
    )
    fit, wanted = (
        fk.fit(fk.read_record(shared / "data" / case["data"]["file"], "peak_cfs"), dist="tcev"),
        case["values"],
    )
    np.testing.assert_allclose(fit.params, [wanted["params"][name] for name in fit.params.index], rtol=1e-4)
    levels = fit.return_level([2, 10, 100, 1000], ci="delta")[["level", "se"]]
    np.testing.assert_allclose(levels, [[each["level"], each["se"]] for each in wanted["levels"].values()], rtol=1e-4)


@pytest.mark.parametrize("family", [hard.Slade(), "slade", stats.johnsonsb], ids=["plain", "built in", "SciPy"])
def test_a_profile_follows_a_bound_to_infinity(family):
    fit = fk.fit(OSAKA, dist=family)
    for limit in fit.return_level(100)[["lower", "upper"]].iloc[0]:
        highest, _ = hard.highest(hard.slade_at, OSAKA.to_numpy(), limit, [-0.5, 1.5, -0.4], np.random.default_rng(0))
        assert fit.llf - highest == pytest.approx(hard.CUTOFF, abs=0.03)


def test_a_profile_stops_short_of_a_spike():
    assert 175 < fk.fit(OSAKA, dist=hard.Tcev()).return_level(100)["lower"].iloc[0] < 185


def test_a_lost_profile_is_not_called_infinite(monkeypatch):
    monkeypatch.setattr("freqkit.uncertainty.profile.MOVES", 1)
    with pytest.warns(fk.FreqkitWarning, match="could not be followed"):
        assert np.isnan(fk.fit(OSAKA).return_level(100)["upper"].iloc[0])


def test_a_far_solution_of_the_l_moments_is_found_and_a_missing_one_is_denied():
    frechet = fk.fit(OSAKA, dist=stats.invweibull, method="lmoments")
    assert frechet.params["c"] == pytest.approx(1 / fk.fit(OSAKA, method="lmoments").params["shape"], rel=1e-3)
    with pytest.raises(fk.FitError, match="No burr12 distribution has"):
        fk.fit(1000 - np.exp(np.linspace(0, 6, 40) ** 2 / 6), dist=stats.burr12, fixed={"loc": 0}, method="lmoments")


def test_a_failed_search_denies_nothing(monkeypatch):
    monkeypatch.setattr("freqkit_estimators.matching.STEPS", 1)
    with pytest.raises(fk.FitError, match="there may be one"):
        fk.fit(OSAKA, dist=stats.invweibull, method="lmoments")


def test_an_edge_is_named_or_reported():
    values = stats.beta(3, 2, scale=100).ppf((np.arange(80) + 0.5) / 80)
    with pytest.raises(fk.FitError, match="k → ∞"):
        fk.fit(values, dist=hard.Burr())
    with pytest.warns(fk.FreqkitWarning, match="its limit, the weibull"):
        burr = fk.fit(values, dist="burr")
    assert burr.status == "limit"
    np.testing.assert_allclose(burr.params, fk.fit(values, dist="weibull").params, rtol=1e-5)


BROKEN = {
    "1/k for k": {"cdf": lambda _, x, scale, c, k: 1 - (1 + (x / scale) ** c) ** (-1 / k)},
    "k left out": {"logpdf": lambda _, x, scale, c, k: hard.Burr().logpdf(x, scale, c, k) - np.log(k)},
    "k squared in sf": {"sf": lambda _, x, scale, c, k: (1 + (x / scale) ** c) ** -(k**2)},
    "ppf with k": {"ppf": lambda _, p, scale, c, k: scale * ((1 - p) ** -k - 1) ** (1 / c)},
    "wrong below k = 1": {"cdf": lambda _, x, scale, c, k: hard.Burr().cdf(x, scale, c, np.maximum(k, 1))},
    "support by k": {"support": lambda _, scale, c, k: (scale * np.abs(k - 1), np.inf)},
    "mean without k": {
        "lmoments": lambda self, order, scale, c, k: [
            scale * special.beta(k - 1 / c, 1 + 1 / c),
            *fk.Distribution.lmoments(self, order, scale, c, k)[1:],
        ]
    },
}


@pytest.mark.parametrize("mistake", BROKEN)
def test_mistakes_that_the_start_hides_are_caught(mistake):
    with pytest.raises(AssertionError, match=r"scale = .*, k = "):
        check_distribution(type("Broken", (hard.Burr,), BROKEN[mistake])(), {"scale": 50, "c": 5, "k": 1})


@pytest.mark.parametrize("family", [hard.Burr(), hard.Slade(), hard.Tcev()], ids=lambda family: family.name)
def test_sound_families_pass(family):
    check_distribution(family)


@needs_newer_scipy
def test_scipys_newer_classes_serve():
    np.testing.assert_allclose(fk.fit(OSAKA, dist=stats.Normal).params, [OSAKA.mean(), OSAKA.std(ddof=0)], rtol=1e-5)
    newer, classic = (fk.fit(OSAKA, dist=dist) for dist in (stats.make_distribution(stats.gamma), stats.gamma))
    np.testing.assert_allclose(newer.params, classic.params, rtol=1e-4)
    with pytest.raises(fk.DataError, match="already has its parameters"):
        fk.fit(OSAKA, dist=stats.Normal(mu=1, sigma=2))


def test_hooks_and_names(monkeypatch):
    monkeypatch.setattr(registry, "_registry", registry.Registry())
    with pytest.raises(fk.PluginError, match="did you mean 'freqkit_distributions'"):
        fk.register(type("Typo", (), {"freqkit_distribution": fk.hookimpl(lambda self: [])}))
    mine = fk.register(type("Mine", (hard.Burr,), {"name": "burr"}))
    assert isinstance(fk.distribution("burr"), mine)


class TwoHumps(fk.Distribution):
    name = "two humps"
    parameters = (fk.Parameter.location(), fk.Parameter.location("other"), fk.Parameter.scale())

    def logpdf(self, x, loc, other, scale):
        return np.log(0.75 * stats.norm.pdf(x, loc, scale) + 0.25 * stats.norm.pdf(x, other, scale))

    def cdf(self, x, loc, other, scale):
        return 0.75 * special.ndtr((x - loc) / scale) + 0.25 * special.ndtr((x - other) / scale)


def test_the_moments_of_two_humps():
    np.testing.assert_allclose(TwoHumps()(10, 30, 2).stats("mv"), [15, 79], rtol=1e-3)


@needs_newer_scipy
@pytest.mark.parametrize("family", [lambda: stats.Normal, lambda: stats.make_distribution(stats.genextreme)])
def test_fits_of_scipys_newer_classes_are_saved(tmp_path, family):
    (fit := fk.fit(OSAKA, dist=family())).save(tmp_path / "fit.nc")
    assert fk.load(tmp_path / "fit.nc").params.equals(fit.params)


@pytest.mark.parametrize("family", ["tcev", hard.Tcev()], ids=["built in", "plain"])
@pytest.mark.parametrize(
    "values",
    [
        # The profile flattens just short of its upper limit.
        "77.3 80.6 101.6 62.5 73.4 119.7 84.6 112.1 59.8 114 70.4 106.5 128.8 98.9 94.5 159.3 123.9 89.5 88.5 77.4 "
        "82.8 104.6 151.3 72.8 132.9 107.9 68.7 71.3 72.4 90.6 108.2 116.3 85.7 81.7 213.6 88 105.4 79.5 73.2 69.7",
        # The upper limit lies on another ridge than the estimate.
        "83 166.9 115.8 85 157 121.6 86.9 79.5 90.3 89.5 153.2 56.7 80.7 104.9 66.8 75.6 81.2 90.1 62.5 100.7 113.3 "
        "112.1 64.1 201.4 109.4 145.4 94.2 61.2 93.4 170.7 113.3 77.1 80.8 97.1 75.9 152.9 141.7 107.4 135.8 141.4",
        # Another ridge looks higher, and falls short.
        "67.5 84.6 258.5 142.4 62.2 93.1 81.3 75.3 100.3 143.3 63.6 79.1 181.6 69.6 77.2 137.1 82.2 128.7 73.5 97.4 "
        "96.8 166.1 120.1 75.9 80.6 152.4 156.7 94.3 116.6 110.5 146.7 117.6 207.2 158.6 51.3 132.8 132.5 "
        "208.4 147.5 76",
    ],
    ids=["flat", "two ridges", "false ridge"],
)
def test_an_upper_limit_among_several_ridges(values, family):
    fit = fk.fit(x := np.array(values.split(), float), dist=family)
    upper, cut = fit.return_level(100)["upper"][100], fit.llf - hard.CUTOFF
    found, _ = hard.highest(hard.tcev_at, x, upper, hard.CASES["tcev"][3], np.random.default_rng(0), cut)
    assert found < cut + hard.SLACK


def test_a_factor_keeps_all_of_a_familys_starts():
    values = fk.distribution("tcev")(80, 20, 20, 70).rvs(600, seed=1) * np.exp(0.2 * (t := np.linspace(-1, 1, 600)))
    fit = fk.fit("y ~ 1; factor ~ t", {"y": values, "t": t}, dist="tcev")
    assert fit.params["log_factor.t"] == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize("first", [0, 1], ids=["a corner", "a flat top"])
def test_a_density_with_a_kink_gets_its_true_errors(first):
    with pytest.warns(fk.FreqkitWarning, match="not smooth"):
        fit = fk.fit(OSAKA.iloc[first:], dist=stats.laplace)
    assert fit.bse.to_numpy() == pytest.approx(fit.params["scale"] / np.sqrt(fit.nobs), rel=2e-3)
