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
        highest = hard.highest(hard.slade_at, OSAKA.to_numpy(), limit, [-0.5, 1.5, -0.4], np.random.default_rng(0))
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


@pytest.mark.parametrize("family", [stats.Normal, stats.make_distribution(stats.genextreme)])
def test_fits_of_scipys_newer_classes_are_saved(tmp_path, family):
    (fit := fk.fit(OSAKA, dist=family)).save(tmp_path / "fit.nc")
    assert fk.load(tmp_path / "fit.nc").params.equals(fit.params)
