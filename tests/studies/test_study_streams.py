"""The random numbers of a study, and what a replication's sample depends on."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import lifejax as lj
from lifejax._studies.design.philox import key_from, philox
from lifejax._studies.design.sampler import Sampler

LAW = lj.Weibull(1.5, 2.0)
WORDS = np.array([1, 2, 3], np.uint32)


def draw(law=LAW, n=20, seed=0, start=0, count=1000, outliers=None):
    return Sampler.of(seed, n, law, outliers, None).draw(start, count, jax.devices()[0]).lower


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # The known-answer vectors of the Random123 library.
        ([0] * 4, [0] * 2, [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
        ([2**32 - 1] * 4, [2**32 - 1] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
        (
            [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
            [0xA4093822, 0x299F31D0],
            [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
        ),
    ],
)
def test_philox_gives_the_published_words(counter, key, expected):
    assert [int(word) for word in jax.jit(philox)(counter, key)] == expected


def test_draws_do_not_depend_on_the_length_of_their_array():
    @jax.jit
    def bits(words):
        shapes = [(5,), (9,), (3, 2), (3, 9), (2, 3), (9, 3)]
        return [jax.random.bits(key_from(words), shape, jnp.uint64) for shape in shapes]

    found = list(map(np.asarray, bits(WORDS)))
    for short, long in zip(found[::2], found[1::2], strict=True):
        np.testing.assert_array_equal(short, long[tuple(map(slice, short.shape))])
        assert len(np.unique(long)) == long.size


def test_split_and_folded_keys_give_other_draws():
    @jax.jit
    def firsts(words):
        key = key_from(words)
        keys = [key, *jax.random.split(key), jax.random.fold_in(key, 0), jax.random.fold_in(key, 1)]
        return jax.vmap(jax.random.uniform)(jnp.stack(keys))

    assert len(np.unique(firsts(WORDS))) == 5


@pytest.mark.parametrize(
    ("law", "cdf"),
    [
        (LAW, stats.weibull_min(1.5, scale=2).cdf),
        (lj.Maxwell(1.0, 2.0), stats.maxwell(1, 2 / np.sqrt(2)).cdf),
        (lj.LogNormal(0.3, 0.7), stats.lognorm(0.7, scale=np.exp(0.3)).cdf),
        (
            lj.Mixture([LAW, lj.Weibull(4.0, 9.0)], [0.8, 0.2]),
            lambda x: 0.8 * stats.weibull_min.cdf(x, 1.5, 0, 2) + 0.2 * stats.weibull_min.cdf(x, 4, 0, 9),
        ),
    ],
)
def test_lifetimes_follow_the_law_and_are_independent(law, cdf):
    u = cdf(draw(law))
    assert stats.kstest(u.ravel(), "uniform").pvalue > 1e-3
    for first, second in ((u[1:], u[:-1]), (u[:, 1:], u[:, :-1])):
        assert stats.pearsonr(first.ravel(), second.ravel()).pvalue > 1e-3


def test_a_sample_does_not_depend_on_its_block():
    np.testing.assert_array_equal(draw(start=700, count=3), draw()[700:703])


@pytest.mark.parametrize("other", [{"seed": 1}, {"seed": 2**70}, {"n": 21}, {"law": lj.Weibull(1.5, 2.5)}])
def test_seeds_sizes_and_laws_have_independent_streams(other):
    assert abs(stats.spearmanr(draw().ravel(), draw(**other)[:, :20].ravel()).statistic) < 0.025


@pytest.mark.parametrize(
    ("count", "n", "expected"), [(2, 20, 2), (0.1, 25, 3), (0.01, 20, 0), ({20: 20}, 20, 20)]
)
def test_every_sample_has_exactly_the_outliers_asked_for(count, n, expected):
    x = draw(n=n, outliers=(lj.Weibull(50.0, 1000.0), count))
    assert np.all((x > 100).sum(axis=1) == expected)
    np.testing.assert_array_equal(x[:, : n - expected], draw(n=n)[:, : n - expected])
    if expected:
        assert stats.kstest(x[x > 100], stats.weibull_min(50, scale=1000).cdf).pvalue > 1e-3
