"""The stable density and its fit, against levy-stable and SciPy."""

from collections.abc import Iterator

import levy
from scipy import stats

from benchmarks.harness import Row, in_turns, seconds
from stableTS import stable


def _density(alpha: float, size: int, target: float) -> Row:
    x = stable.rvs(alpha, 0.3, size=size, rng=0)
    ours, peer = in_turns(
        lambda i: stable.logpdf(x, alpha + i / 2000, 0.3 + size * 1e-9),
        lambda i: levy.logpdf(x, alpha=alpha + i / 2000, beta=0.3),
        9,
    )
    return Row(f"logpdf, {size:,} points, alpha {alpha}", ours, "levy-stable", peer, target)


def _fit(alpha: float) -> Row:
    samples = stable.rvs(alpha, 0.3, size=(8, 1000), rng=0)
    ours, peer = seconds(lambda i: stable.fit(samples[i]), 7), seconds(lambda i: levy.fit(samples[i]), 7)
    return Row(f"stable.fit, 1,000 points, alpha {alpha}", ours, "levy-stable", peer, 3)


def rows() -> Iterator[Row]:
    for alpha in (0.7, 1.1, 1.5, 1.9):
        yield (small := _density(alpha, 1000, 10))
        if alpha == 1.5:
            x = stable.rvs(alpha, 0.3, size=1000, rng=0)
            peer = seconds(lambda i, x=x: stats.levy_stable.logpdf(x, 1.5 + i / 1000, 0.3), 2)
            yield small._replace(peer_name="SciPy", peer=peer, target=500)
        yield _density(alpha, 100_000, 100)
    yield from map(_fit, (0.7, 1.5))
