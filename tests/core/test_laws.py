"""The laws against SciPy's."""

import numpy as np
import pytest
from scipy import integrate, stats

import maintopt
from maintopt import InputError
from maintopt.data.laws import parse_law

CONTINUOUS = [
    ({"law": "weibull", "shape": 0.8, "scale": 3}, stats.weibull_min(0.8, scale=3)),
    ({"law": "weibull", "shape": 12, "scale": 1e6}, stats.weibull_min(12, scale=1e6)),
    ({"law": "exponential", "mean": 4}, stats.expon(scale=4)),
    ({"law": "exponential", "rate": 4}, stats.expon(scale=0.25)),
    ({"law": "lognormal", "log_mean": 0, "log_sd": 0.7}, stats.lognorm(0.7)),
    ({"law": "gamma", "shape": 2.5, "scale": 0.1}, stats.gamma(2.5, scale=0.1)),
    ({"law": "uniform", "low": 1, "high": 4}, stats.uniform(1, 3)),
]
CHANCES = np.array([1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])


@pytest.mark.parametrize(("table", "theirs"), CONTINUOUS, ids=lambda each: str(each)[:60])
def test_a_continuous_law(table, theirs):
    ours, points = parse_law(table), theirs.ppf(CHANCES)
    for name, at in (("cdf", points), ("sf", points), ("pdf", points), ("ppf", CHANCES)):
        assert getattr(ours, name)(at) == pytest.approx(getattr(theirs, name)(at), rel=1e-8)
    assert ours.isf(1e-12) == pytest.approx(theirs.isf(1e-12), rel=1e-9)
    assert ours.expectation == pytest.approx(theirs.mean(), rel=1e-12)
    area = integrate.quad(theirs.sf, 0, points[3], points=points[:3])[0]
    assert ours.limited_mean(points[3]) == pytest.approx(area, rel=1e-7)
    assert stats.kstest(ours.sample(np.random.default_rng(0), 4000), theirs.cdf).pvalue > 1e-3


def test_a_lognormal_s_mean_and_sd_are_those_of_the_quantity():
    mu, sigma = parse_law({"law": "lognormal", "mean": 30, "sd": 12}).mu_sigma
    law = stats.lognorm(sigma, scale=np.exp(mu))
    assert (law.mean(), law.std()) == pytest.approx((30, 12))


def test_laws_with_atoms():
    law = parse_law({"law": "discrete", "values": [5, 1, 5], "probabilities": [0.25, 0.25, 0.5]})
    assert law.expectation == 4
    assert law.cdf([0, 1, 4.9, 5]).tolist() == [0, 0.25, 0.25, 1]
    assert law.ppf([0.25, 0.26]).tolist() == [1, 5]
    assert law.limited_mean(3) == 2.5
    assert parse_law(7).support == (7, 7)


@pytest.mark.parametrize(
    ("law", "said"),
    [
        ({"law": "exponential", "mean": 2, "rate": 0.5}, "exactly one of mean and rate"),
        ({"law": "lognormal", "mean": 2, "sd": 1, "log_sd": 1}, "either mean and sd"),
        ({"law": "weibul", "shape": 2, "scale": 1}, "Did you mean 'weibull'"),
        ({"law": "weibull", "shape": 2, "scal": 1}, "onset.scal: unknown key.*'scale'"),
        ({"law": "weibull", "shape": 0, "scale": 1}, "onset.shape"),
        ({"law": "weibull", "shape": 1e-4, "scale": 1}, "too large"),
        ({"law": "uniform", "low": 2, "high": 2}, "onset.high: must be above low"),
        (-1, "not negative"),
    ],
)
def test_a_bad_law_is_refused(law, said):
    with pytest.raises(InputError, match=said):
        maintopt.load("engine-oil", {"onset": law})
