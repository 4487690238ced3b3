from __future__ import annotations

import math
from typing import Any


def covariance(xs: list[float], ys: list[float]) -> float:
    x_mean, y_mean = sum(xs) / len(xs), sum(ys) / len(ys)
    return sum((x - x_mean) * (y - y_mean) for x, y in zip(xs, ys)) / (len(xs) - 1)


def estimate(data: Any, known: dict[str, Any]) -> dict[str, Any]:
    """Instrumental variables, with cost as the instrument for price."""
    price, quantity, cost = list(data["price"]), list(data["quantity"]), list(data["cost"])
    df = len(price) - 2
    slope = covariance(cost, quantity) / covariance(cost, price)
    r2 = covariance(cost, price) ** 2 / (covariance(cost, cost) * covariance(price, price))
    residual = [q - slope * p for q, p in zip(quantity, price)]
    se = math.sqrt(covariance(residual, residual) / (df * covariance(price, price) * r2))
    first_stage_f = df * r2 / (1 - r2)
    status = "weak" if first_stage_f < known["weak_below"] else "ok"
    return {"parameter": ["slope"], "estimate": [slope], "se": [se], "status": [status]}
