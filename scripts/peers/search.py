#!/usr/bin/env python3
"""The sequential-search model in NumPy: a second opinion and the speed baseline.

    search.py patterns [lenses|books]   search patterns and counterfactuals (Tables O.16, O.8)
    search.py outcomes                  exact outcome probabilities, by listing every ranking
    search.py speed                     search efforts simulated per second, shocks drawn beforehand
"""

import itertools
import sys
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Array = NDArray[Any]


@dataclass(frozen=True)
class Model:
    quality: Array
    search_cost: Array  # kappa-bar
    taste: Array  # [store valued, initial store]
    inertia: float
    alpha: tuple[float, float]
    taste_var: float
    taste_price: float  # lambda
    # Not printed in the appendix: calibrated.
    prices: Array
    price_sd: tuple[float, float]  # by brand and store; over time
    initial: Array
    high_income: float


A = np.array
MODELS = {
    "lenses": Model(A([-.335, -2.234, .3]), A([-2.711, -1.887, -1.546]),
                    A([[0, -3.547, -3.257], [-1.233, 0, -1.109], [-5.574, -4.097, 0]]),
                    .493, (.11, -.084), 1.298, 3.986,
                    A([33.82, 31.71, 27.47]), (1.7, 1.15), A([.63, .045, .325]), .24),
    "books": Model(A([3.099, .845, -1.715, 0]), np.full(4, -1.307),
                   np.repeat(A([[-2.695], [-1.781], [-.941], [-1.406]]), 4, 1),
                   3.576, (.199, -.025), .54, -.688,
                   15.6 * A([1, 1.17, 1.15, .98]), (1.5, .5), A([884, 281, 369, 162]) / 1696, .24),
}


class Panel:
    def __init__(self, m: Model, consumers: int = 100_000, efforts: int = 3) -> None:
        rng, stores = np.random.default_rng(0), len(m.quality)
        self.rows = np.arange(consumers)
        self.initial = rng.choice(stores, consumers, p=m.initial)
        self.alpha = m.alpha[0] + m.alpha[1] * (rng.random(consumers) < m.high_income)
        first = m.prices + m.price_sd[0] * rng.standard_normal((consumers, stores))
        self.prices = first + m.price_sd[1] * rng.standard_normal((efforts, consumers, stores))
        mean = m.taste[:, self.initial].T.copy()
        mean[self.rows, self.initial] = m.taste_price * (first[self.rows, self.initial] / first.mean(1) - 1)
        self.taste = mean + np.sqrt(m.taste_var) * rng.standard_normal(mean.shape)
        self.eps = rng.gumbel(size=(efforts, consumers, stores + 1))
        self.eta = rng.gumbel(size=(efforts, consumers, stores))


def search(m: Model, panel: Panel, taste: Array, shift: float = 0.0) -> list[tuple[Array, Array]]:
    """One (visits, choice) pair of arrays per effort; choice -1 is the outside good."""
    i, state, stores, out = panel.rows, panel.initial, len(m.quality), []
    for p, eps, eta in zip(panel.prices, panel.eps, panel.eta):
        mean = m.quality + taste + m.inertia * np.eye(stores)[state] + shift
        mean -= panel.alpha[:, None] * (p - p.mean(1, keepdims=True))
        u, r = mean + eps[:, 1:], mean - m.search_cost + eta
        best, choice, visits, going = eps[:, 0], np.full(len(i), -1), np.zeros(len(i)), np.ones(len(i), bool)
        for step, f in enumerate(np.argsort(-r, 1).T):
            if step:
                going &= r[i, f] > best
            better = going & (u[i, f] > best)
            visits, choice, best = visits + going, np.where(better, f, choice), np.where(better, u[i, f], best)
        state = np.where(choice >= 0, choice, state)
        out.append((visits, choice))
    return out


def statistics(m: Model, panel: Panel, taste: Array, shift: float = 0.0) -> list[float]:
    visits, choice = np.concatenate(search(m, panel, taste, shift), axis=1).astype(int)
    p, bought = np.concatenate(panel.prices), choice >= 0
    over = (p[np.arange(len(p)), choice] - p.min(1))[bought]
    return [(visits == 1).mean(), visits.mean(), bought.mean(), (choice == 0).mean(), (choice == 2).mean(),
            (over > 0).mean(), over.mean()]


def median_search_cost(kappa_bar: float) -> float:
    x = np.log(2) * np.exp(kappa_bar)
    return float(special.exp1(x) + np.log(x) + np.euler_gamma)


def patterns(m: Model) -> None:
    panel = Panel(m)
    own, flat = panel.taste, np.broadcast_to(panel.taste.mean(0), panel.taste.shape)
    halved = A([optimize.brentq(lambda z: median_search_cost(z) - median_search_cost(k) / 2, -9, 3)
                for k in m.search_cost])
    cases = {
        "baseline": (m, own),
        "low search costs": (replace(m, search_cost=halved), own),
        "no state dependence": (replace(m, inertia=0), own),
        "no vertical": (replace(m, quality=-own.mean(0)), own),
        "no horizontal": (m, flat),
        "logit only": (replace(m, quality=-own.mean(0), inertia=0, search_cost=m.search_cost - 50), flat),
    }
    inside = statistics(m, panel, own)[2]
    print("case,one_store,mean_visits,buys,buys_store_1,buys_store_3,pays_over_min,mean_overpayment")
    for name, (model, taste) in cases.items():
        shift = optimize.brentq(lambda z: statistics(model, panel, taste, z)[2] - inside, -10, 10, xtol=1e-3)
        print(name, *(f"{v:.3f}" for v in statistics(model, panel, taste, shift)), sep=",")


def outcomes() -> None:
    mean_u, kappa_bar = (0.4, -1.1, 0.9), (-2.711, -1.887, -1.546)
    stores = len(mean_u)
    total: dict[tuple[str, int], float] = defaultdict(float)
    weight = np.exp([0, *mean_u, *np.subtract(mean_u, kappa_bar)])  # u0, u1.., r1..
    for ranking in itertools.permutations(range(len(weight))):
        w, value = weight[list(ranking)], -np.argsort(ranking)
        choice = 0
        visited: list[int] = []
        for f in sorted(range(1, stores + 1), key=lambda f: int(-value[stores + f])):
            if visited and value[stores + f] < value[choice]:
                break
            visited.append(f)
            choice = max(choice, f, key=lambda j: int(value[j]))
        total[" ".join(map(str, visited)), choice] += np.prod(w / np.cumsum(w[::-1])[::-1])
    print(f"# mean utilities {mean_u}, outside good 0; kappa-bar {kappa_bar}; purchase 0 is the outside good")
    print("visits,purchase,probability")
    for (visits, choice), probability in sorted(total.items()):
        print(visits, choice, repr(probability), sep=",")


def speed(m: Model) -> None:
    panel, began = Panel(m, 20_000), time.process_time()
    for _ in range(50):
        search(m, panel, panel.taste)
    print(f"{50 * panel.eta[..., 0].size / (time.process_time() - began):.0f} efforts per second")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["patterns", *name]:
            patterns(MODELS[name[0] if name else "lenses"])
        case ["outcomes"]:
            outcomes()
        case ["speed"]:
            speed(MODELS["lenses"])
        case _:
            sys.exit(__doc__)
