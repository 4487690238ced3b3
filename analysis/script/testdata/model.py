import math
import random
import time
from typing import Any


def simulate(n: int, params: Any) -> Any:
    while params["mode"] == "hang":
        time.sleep(1)
    if params["mode"] == "no truth":
        return {"x": [1]}
    if params["mode"] == "ragged":
        return {"x": [1, 2], "y": [1, 2, 3]}, {"mu": 1}
    data = {
        "x": [math.pi, -1e-310, None, math.inf], "whole": [1, None, -3, 4], "flag": [True, False, None, True],
        "word": ['é "a",\n', "", None, "b"], "level": ["z", "a", "z", None], "id": [7, 7, 8, 9],
    }
    truth = {"mu": random.random(), "sum": sum(params["list"])}
    return {"data": data, "truth": truth, "side": {"y": n}, "latent": {"secret": range(1, 5)}}
