from __future__ import annotations

from typing import Any


def estimate(data: Any, known: dict[str, Any]) -> dict[str, Any]:
    """Estimate the reservation price as the highest price, plus the mean gap between the next few."""
    k = known["gaps"]
    prices = sorted(data["price"], reverse=True)
    top, spread = prices[0], prices[0] - prices[k]
    # The gaps at the top are close to exponential, which gives a one-sided 95% interval.
    upper = top + spread * (0.05 ** (-1 / k) - 1)
    return {"parameter": "reservation", "estimate": top + spread / k, "lower": top, "upper": upper, "rate": 1}
