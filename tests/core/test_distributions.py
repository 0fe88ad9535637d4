import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from petrimax.core.calendar.clock import Clock
from petrimax.core.distributions import parse
from petrimax.core.errors import InputError

HOURS = Clock("hour")


@pytest.mark.parametrize(
    ("text", "mean", "sd"),
    [
        ("exponential(5)", 5, 5),
        ("1 h + Exponential(mean=30 min)", 1.5, 0.5),
        ("uniform(2; 8)", 5, 3**0.5),
        ("triangular(0, 3, 3)", 2, 0.5**0.5),
        ("normal(sd=2, mean=9)", 9, 2),
        ("lognormal(4, 1)", 4, 1),
        ("gamma(6, 2)", 6, 2),
        ("choice(1, 1, 4)", 2, 2**0.5),
        ("1 + scipy.gamma(4, scale=0.5)", 3, 1),
        ("scipy.poisson(4)", 4, 2),
    ],
)
def test_draws_have_the_stated_mean_and_spread_and_survive_saving(text, mean, sd):
    time = parse(text, HOURS)
    draws = time.sample(np.random.default_rng(0), 40_000)
    assert time.mean == mean
    assert draws.mean() == pytest.approx(mean, abs=4 * sd / 200)
    assert draws.std() == pytest.approx(sd, rel=0.03)
    for twin in (parse(time.text, HOURS), pickle.loads(pickle.dumps(time))):
        assert np.array_equal(twin.sample(np.random.default_rng(0), 40_000), draws)


def test_the_mean_is_exact():
    assert parse("triangular(0.1, 0.2, 0.7)", HOURS).mean == Fraction(1, 3)


def test_scipy_objects():
    time = parse(stats.weibull_min(1.5, scale=2), HOURS)
    assert time.text == "scipy.weibull_min(1.5, scale=2)"
    assert parse(time.text, HOURS).mean == time.mean
    for nameless in (stats.rv_histogram(([1, 1], [0, 2, 4])), stats.Normal(mu=2, sigma=1)):
        time = parse(nameless, HOURS)
        assert time.sample(np.random.default_rng(0), 4000).mean() == pytest.approx(2, abs=0.1)
        with pytest.raises(InputError, match="no form that a file can hold"):
            _ = time.text


@pytest.mark.parametrize("value", [5, "5", "90 min", "soon", None, np.ones(3), [1, 2]])
def test_other_values_are_no_distribution(value):
    assert parse(value, HOURS) is None


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("exponental(5)", "Did you mean 'exponential'"),
        ("exponential(0)", "mean must be more than 0"),
        ("exponential(rate=2)", r"Write exponential\(mean\)"),
        ("exponential(1, 2)", r"Write exponential\(mean\)"),
        ("exponential(5", "Write a random time as"),
        ("choice()", "Write choice"),
        ("uniform(5, 2)", "low ≤ high"),
        ("normal(5, wide)", "'wide' is not a time"),
        ("scipy.ttest_ind(1)", "no distribution 'ttest_ind'"),
        ("scipy.gamma()", r"takes \(a, loc, scale\)"),
        ("scipy.cauchy()", "no finite mean"),
        (stats.gamma, "one number for each parameter"),
        (stats.expon(scale=[1, 2]), "one number for each parameter"),
    ],
)
def test_mistakes_are_explained(value, message):
    with pytest.raises(InputError, match=message):
        parse(value, HOURS)
