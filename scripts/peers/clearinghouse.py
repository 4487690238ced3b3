#!/usr/bin/env python3
"""The clearinghouse model in NumPy and SciPy: a second opinion and the speed baseline.

    clearinghouse.py ESTIMATOR [--markets 1229] [--reps 20] [--firms 2 15] [--phi 4.88]

prints the mean, SD and RMSE of the identified parameters and the seconds per fit.
It takes no care over failures, ties or local optima; the Go code must.
"""

import argparse
import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Array = NDArray[Any]


class Params(NamedTuple):
    """What listed prices identify."""

    r: float
    cost: float  # m + c/gamma
    loyals: float  # M/S
    fee: float  # phi/(S gamma)
    click: float  # c/gamma, held fixed


def identified(phi: float = 4.88) -> Params:
    """Table B1's design."""
    r, m, M, S, gamma, c = 415.26, 250.09, 26.04, 13.16, 0.15, 0.2
    return Params(r, m + c / gamma, M / S, phi / (S * gamma), c / gamma)


def equilibrium(x: Params, n: Array) -> tuple[Array, Array, Array, Array]:
    """Listing probability, k, own and lowest price, where (1 - alpha F)^(n-1) = ((r-p) own + k)/(p - cost)."""
    unlisted = x.fee / ((x.r - x.cost) * (n - 1) / n - x.click / n)
    k, own = unlisted * (x.r - x.cost), x.loyals / n
    return 1 - unlisted ** (1 / (n - 1)), k, own, (x.r * own + k + x.cost) / (1 + own)


class Sample:
    def __init__(self, firms: Array, listings: Array, prices: Array) -> None:
        self.firms, self.listings, self.prices = firms, listings, prices
        self.first = np.r_[0, np.cumsum(listings)[:-1]]
        self.market = np.repeat(np.arange(len(listings)), listings)
        self.lowest = np.minimum.reduceat(prices, self.first)


def simulate(x: Params, markets: int, support: Array, rng: np.random.Generator) -> Sample:
    firms = listings = np.empty(0, int)
    while len(firms) < markets:
        n = rng.choice(support, markets)
        a = rng.binomial(n, equilibrium(x, n)[0])
        firms, listings = np.r_[firms, n[a >= 2]], np.r_[listings, a[a >= 2]]
    firms, listings = firms[:markets], listings[:markets]
    n = np.repeat(firms, listings)
    alpha, k, own, _ = equilibrium(x, n)
    w = (1 - alpha * rng.random(len(n))) ** (n - 1)
    return Sample(firms, listings, (x.r * own + k + w * x.cost) / (w + own))


def log_density(x: Params, s: Sample, support: Array, width: float, by_price: bool) -> Array:
    """Rows are N; columns are prices or markets. The lower edge is smoothed over `width`."""
    n = support[:, None]
    alpha, k, own, p0 = equilibrium(x, n)
    e = 1 / (n - 1)
    const = np.log((own * (x.r - x.cost) + k) * e / alpha)
    num, den, low = (x.r - s.prices) * own + k, s.prices - x.cost, s.prices
    if not by_price:
        num, den = np.multiply.reduceat(num, s.first, axis=1), np.multiply.reduceat(den, s.first)
        low, const = s.lowest, s.listings * const
    return np.asarray(const + (e - 1) * np.log(num) - (e + 1) * np.log(den) - np.logaddexp(0, (p0 - low) / width))


def log_listings(x: Params, s: Sample, support: Array) -> Array:
    n, a = support[:, None], np.arange(2, support.max() + 1)
    alpha = equilibrium(x, n)[0]
    g = special.comb(n, a) * alpha**a * (1 - alpha) ** np.maximum(n - a, 0)
    return np.asarray(np.log(g / g.sum(1, keepdims=True) + 1e-300)[:, s.listings - 2])


def first_step(s: Sample, support: Array, min_count: int = 10) -> Array:
    """Weights on N given A from the eigenvectors of H B^-1, pooling the thin upper bins."""
    a = s.listings
    top = max(k for k in range(3, min(11, support.max()) + 1)
              if (a >= k).sum() >= min_count and all((a == j).sum() >= min_count for j in range(2, k)))
    dim, count = top - 1, a[s.market]
    z = np.searchsorted(np.quantile(s.prices, np.arange(1, dim) / dim), s.prices)
    others = (np.add.reduceat(s.prices, s.first)[s.market] - s.prices) / (count - 1)
    b, h, cell = np.zeros((dim, dim)), np.zeros((dim, dim)), (np.minimum(count, top) - 2, z)
    np.add.at(b, cell, 1 / count)
    np.add.at(h, cell, others / count)
    v = np.abs(np.linalg.eig(h @ np.linalg.pinv(b))[1])
    v /= v.sum(0)
    below = np.array([[v[j + 1:, i].sum() for j in range(dim)] for i in range(dim)])
    g = np.triu(v[:, np.argsort(optimize.linear_sum_assignment(below)[1])] + 1e-9)
    g /= g.sum(0)
    joint = g * (optimize.nnls(g, b.sum(1) / b.sum())[0] + 1e-4)
    bins = np.minimum(support, top) - 2
    return np.triu(joint[np.ix_(bins, bins)] / np.bincount(bins)[bins])


def fit(estimator: str, s: Sample, support: Array, click: float, start: Params | None = None) -> Params:
    high, low = s.prices.max(), s.prices.min()
    by_price, mix = estimator == "two-step", np.full(len(support), 1 / len(support))
    if by_price:
        prior = first_step(s, support)[s.listings[s.market] - 2].T
    elif estimator != "mle":
        prior = support[:, None] == (s.firms if estimator == "oracle" else s.listings)

    def params(z: Array) -> Params:
        cost = low - np.exp(z[0])
        return Params(high, cost, np.exp(z[1]), (high - cost - click) / 2 * special.expit(z[2]), click)

    def terms(z: Array, width: float) -> Array:
        t = log_density(params(z), s, support, width, by_price)
        return t + log_listings(params(z), s, support) if estimator == "mle" else t

    def objective(z: Array, width: float) -> tuple[float, Array]:
        nonlocal mix
        t = terms(z, width)
        if estimator == "mle":
            shift = t.max(0)
            like, mix = np.exp(t - shift), 0.99 * mix + 0.01 / len(mix)
            for _ in range(60):
                mix = mix * (like @ (1 / (mix @ like))) / like.shape[1]
            post = mix[:, None] * like
        else:
            joint = t + np.log(prior)
            shift = joint.max(0)
            post = np.exp(joint - shift)
        total = post.sum(0)
        slope = [(post / total * (terms(z + 1e-6 * d, width) - t)).sum() / 1e-6 for d in np.eye(3)]
        return -(np.log(total) + shift).mean(), -np.array(slope) / len(total)

    z, widths = np.array([np.log(0.3 * (high - low)), 0, -3]), [0.02, 0.005, 0.001]
    if start:
        z = np.r_[np.log([low - start.cost, start.loyals]), special.logit(2 * start.fee / (high - start.cost - click))]
        widths = widths[-1:]
    for width in widths:
        z = optimize.minimize(objective, z, (width * (high - low),), "L-BFGS-B", True,
                              bounds=[(-3, 8), (-5, 5), (-12, 3)], options={"maxfun": 60, "ftol": 1e-8}).x
    return params(z)


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    cli.add_argument("estimator", choices=["oracle", "naive", "two-step", "mle"])
    cli.add_argument("--markets", type=int, default=1229)
    cli.add_argument("--reps", type=int, default=20)
    cli.add_argument("--firms", type=int, nargs=2, default=[2, 15])
    cli.add_argument("--phi", type=float, default=4.88)
    cli.add_argument("--from-truth", action="store_true", help="infeasible start: shows the statistical floor")
    args = cli.parse_args()
    np.seterr(divide="ignore")
    truth, support = identified(args.phi), np.arange(args.firms[0], args.firms[1] + 1)
    samples = [simulate(truth, args.markets, support, np.random.default_rng(i)) for i in range(args.reps)]
    began = time.process_time()
    fits = np.array([fit(args.estimator, s, support, truth.click, truth if args.from_truth else None) for s in samples])
    seconds = (time.process_time() - began) / len(samples)
    for j, name in enumerate(Params._fields[:4]):
        e = fits[:, j]
        print(f"{name:7} truth {truth[j]:8.3f}  mean {e.mean():8.3f}  median {np.median(e):8.3f}"
              f"  sd {e.std(ddof=1):7.3f}  rmse {np.sqrt(((e - truth[j]) ** 2).mean()):7.3f}")
    print(f"{seconds:.3f} s per fit")


if __name__ == "__main__":
    main()
