import numpy as np
import pytest
from scipy import integrate, special, stats

import freqkit as fk
from freqkit import registry
from freqkit.testing import check_distribution

NAMES = [family.name for family in registry.installed("distribution")]
# A ratio has no units, and its median is always 1.
OF_AMOUNTS = [name for name in NAMES if name != "gamma_ratio"]
# A Wakeby whose likelihood is regular; most are not, and searching them is slow.
MEMBERS = {"wakeby": {"loc": 20, "alpha": 100, "beta": 6, "gamma": 15, "delta": 0.1}}
LOG10 = np.log(10)

# Each of ours beside the same distribution in SciPy.
TWINS = [
    ("normal", (3, 2), stats.norm(3, 2)),
    ("gumbel", (3, 2), stats.gumbel_r(3, 2)),
    ("exponential", (3, 2), stats.expon(3, 2)),
    ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
    ("lognormal3", (5, 2, -1), stats.lognorm(0.5, 1, 5)),
    ("gamma", (2, 0.6), stats.gamma(0.6, scale=2)),
    ("weibull", (2, 1.5), stats.weibull_min(1.5, scale=2)),
    ("weibull3", (1, 2, 1.5), stats.weibull_min(1.5, 1, 2)),
    ("pearson3", (3, 2, 0.8), stats.pearson3(0.8, 3, 2)),
    ("pearson3", (3, 2, -0.8), stats.pearson3(-0.8, 3, 2)),
    ("pearson3", (3, 2, 0.015), stats.pearson3(0.015, 3, 2)),
    ("loggumbel", (1, 0.05), stats.invweibull(20 / LOG10, scale=10)),
    ("loggumbel3", (1, 0.05, 4), stats.invweibull(20 / LOG10, 4, 10)),
    ("gev", (3, 2, 0.2), stats.genextreme(-0.2, 3, 2)),
    ("gev", (3, 2, -0.3), stats.genextreme(0.3, 3, 2)),
    ("gpd", (3, 2, 0.2), stats.genpareto(0.2, 3, 2)),
    ("glo", (3, 2, 0.2), stats.fisk(5, -7, 10)),
    ("gno", (3, 2, 0.5), stats.lognorm(0.5, -1, 4)),
    ("kappa", (3, 2, -0.1, 0.4), stats.kappa4(0.4, -0.1, 3, 2)),
    ("frechet", (3, 2, 5), stats.invweibull(5, 3, 2)),
    ("burr", (2, 3, 1.7), stats.burr12(3, 1.7, scale=2)),
    ("slade", (-0.6, 0.5, 1, 9), stats.johnsonsb(1.2, 2, 1, 8)),
    ("egpd", (2, 0.2, 1), stats.genpareto(0.2, 0, 2)),
    ("egpd", (2, 0, 2.5), stats.exponweib(2.5, 1, scale=2)),
    ("wakeby", (3, 0, 1, 2, 0.2), stats.genpareto(0.2, 3, 2)),
]


@pytest.mark.parametrize("name", NAMES)
def test_every_family_conforms(name):
    check_distribution(name, MEMBERS.get(name))


@pytest.mark.parametrize(("name", "params", "twin"), TWINS)
def test_families_agree_with_scipy(name, params, twin):
    ours, p = fk.distribution(name)(*params), np.array([1e-4, 0.1, 0.5, 0.9, 0.9999])
    x = np.concatenate([twin.ppf(p), [-50, 500]])
    assert ours.ppf(p) == pytest.approx(x[:5], rel=1e-8)
    assert ours.cdf(x) == pytest.approx(twin.cdf(x), rel=1e-7, abs=1e-14)
    assert ours.logpdf(x[:5]) == pytest.approx(twin.logpdf(x[:5]), rel=1e-7)
    assert ours.stats("mv") == pytest.approx((twin.mean(), twin.var()), rel=1e-6)


@pytest.mark.parametrize("name", ["gev", "gpd", "glo", "gno", "pearson3", "logpearson3"])
@pytest.mark.parametrize("shape", [-0.3, -0.019, -1e-3, -1e-6, 0.0, 1e-9, 0.021, 0.3])
def test_shapes_pass_through_zero(name, shape):
    check_distribution(name, dict(zip(fk.distribution(name).parameter_names, (2.0, 0.2, shape), strict=True)))


@pytest.mark.parametrize("name", [name for name in OF_AMOUNTS if name != "wakeby"])
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_a_fit_follows_a_change_of_units(osaka, name, factor):
    plain, scaled = fk.fit(osaka, dist=name), fk.fit(osaka[::-1] * factor, dist=name)
    assert scaled.return_level(100).to_numpy() == pytest.approx(plain.return_level(100).to_numpy() * factor, rel=1e-4)
    assert scaled.llf == pytest.approx(plain.llf - len(osaka) * np.log(factor), abs=1e-6)


@pytest.mark.parametrize("name", ["gev", "gumbel", "pearson3", "lognormal3", "glo"])
def test_a_fit_follows_a_large_offset(osaka, name):
    plain, moved = (fk.fit(osaka + offset, dist=name).return_level(100) for offset in (0, 1e8))
    assert (moved[["level", "upper"]] - 1e8).to_numpy() == pytest.approx(plain[["level", "upper"]].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("name", [name for name in OF_AMOUNTS if name not in ("wakeby", "kappa")])
def test_the_far_tail_is_accurate(osaka, name):
    # Osaka's L-kurtosis is above any that Slade's can have.
    member = fk.fit(osaka.clip(upper=160) if name == "slade" else osaka, dist=name, method="lmoments").frozen()
    if not member.family.defines("sf"):
        assert np.isnan(member.isf(1e-30))
        return
    q = 1e-30 if member.support()[1] == np.inf else 1e-12
    assert member.sf(member.isf(q)) == pytest.approx(q, rel=1e-6, abs=0)


def test_pearson3_with_skew_minus_two_is_a_reflected_exponential():
    member, p = fk.distribution("pearson3")(loc=0, scale=1, skew=-2), np.array([0.001, 0.5, 0.999])
    assert member.ppf(p) == pytest.approx(1 + np.log(p))
    assert member.support() == (-np.inf, 1)


def test_a_positive_gev_shape_is_a_heavy_tail():
    assert fk.distribution("gev")(loc=100, scale=30, shape=0.114).isf(0.01) == pytest.approx(281.44043)
    assert fk.distribution("gev")(0, 1, 0.6).var() == np.inf


def test_sqrt_et_against_lamberts_function_and_quadrature():
    member, p = fk.distribution("sqrt_et")(scale=2, shape=30), np.array([0.01, 0.5, 0.999])
    assert member.ppf(p) == pytest.approx(2 * (1 + special.lambertw(np.log(p) / (30 * np.e), -1).real) ** 2)
    few = fk.distribution("sqrt_et")(scale=1, shape=1.5)
    assert (few.cdf(0), few.ppf(0.1)) == pytest.approx((np.exp(-1.5), 0))
    assert few.mean() == pytest.approx(integrate.quad(few.sf, 0, np.inf)[0])


@pytest.mark.parametrize(("shape", "ratio"), [(10, 0.6789938), (100, 0.6090930), (1000, 0.5785308)])
def test_sqrt_et_ratio_of_weighted_moments(shape, ratio):
    l1, l2 = fk.distribution("sqrt_et")(scale=1, shape=shape).lmoments(2)
    assert (l1 + l2) / (2 * l1) == pytest.approx(ratio, abs=1e-7)
    assert fk.distribution("sqrt_et")(scale=1, shape=100).mean() == pytest.approx(55.126965)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"loc": 0}, "loc, scale"),
        ({"loc": 0, "scale": -1}, "scale = -1"),
        ({"loc": 0, "scal": 1}, "did you mean 'scale'"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(fk.DataError, match=message):
        fk.distribution("gumbel")(**params)
