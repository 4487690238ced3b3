from __future__ import annotations

import random
from typing import Any


def simulate(n: int, params: dict[str, Any]) -> dict[str, Any]:
    """Draw one sample of size n. params holds the cell's values from study.toml.

    pricelab seeds random and numpy.random for each call, so do not seed them here.
    """
    cost = [random.gauss(0, 1) for _ in range(n)]
    shock = [random.gauss(0, 1) for _ in range(n)]
    price = [params["strength"] * c + params["endogeneity"] * s + random.gauss(0, 1) for c, s in zip(cost, shock)]
    quantity = [10 + params["slope"] * p + s for p, s in zip(price, shock)]
    return {
        "data": {"quantity": quantity, "price": price, "cost": cost},  # all that an estimator sees; or a DataFrame
        "truth": {"slope": params["slope"]},  # what its estimates are compared with
    }
