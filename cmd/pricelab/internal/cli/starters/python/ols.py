from __future__ import annotations

import math
from typing import Any


def covariance(xs: list[float], ys: list[float]) -> float:
    x_mean, y_mean = sum(xs) / len(xs), sum(ys) / len(ys)
    return sum((x - x_mean) * (y - y_mean) for x, y in zip(xs, ys)) / (len(xs) - 1)


def estimate(data: Any, known: dict[str, Any]) -> dict[str, Any]:
    """Fit one sample: a pandas DataFrame, or without pandas a dict of lists.

    known holds the known parameters and this estimator's options. The answer is a dict or DataFrame with a
    row for each parameter: parameter and estimate, and if it has them se, lower, upper, df, status and message.
    """
    price, quantity = list(data["price"]), list(data["quantity"])
    df = len(price) - 2
    slope = covariance(price, quantity) / covariance(price, price)
    residual = [q - slope * p for q, p in zip(quantity, price)]
    se = math.sqrt(covariance(residual, residual) / (df * covariance(price, price)))
    return {"parameter": ["slope"], "estimate": [slope], "se": [se], "df": [df]}
