import math
import os
import random
import sys
import time
import warnings
from typing import Any

drawn_at_load = random.random()
own = random.Random()


def estimate(data: Any, known: Any, side: Any) -> Any:
    how = known["how"]
    if how == "error":
        raise ValueError("no luck")
    if how == "deep":
        return random.choice([])
    if how == "exit":
        print("last words")
        os._exit(3)
    if how == "kill":
        os.kill(os.getpid(), 9)
    if how == "hang":
        print("step 1")
        time.sleep(1000)
    if how == "noise":
        print("parameter,estimate\n" * 10000, "<pricelab-", sys.stdin.read(), end="")
        os.system("echo child")
        sys.stdout = open(os.devnull, "w")
        warnings.warn("careful")
        return {"mu": 1}
    if how == "random":
        draw = random.random() + own.random() + drawn_at_load
        if "numpy" in sys.modules:
            draw += sys.modules["numpy"].random.default_rng().random() + sys.modules["numpy"].random.rand()
        return {"mu": draw}
    if how == "look":
        assert list(data) == ["x", "whole", "flag", "word", "level", "id"] and known == {"how": how, "list": [2.5]}
        assert list(data["x"][:2]) == [math.pi, -1e-310] and math.isnan(data["x"][2]) and data["whole"][2] == -3
        assert list(data["word"][:2]) == ['é "a",\n', ""] and data["level"][1] == "a" and data["flag"][0]
        return {"mu": side["y"][0]}
    if how == "t" and "pandas" in sys.modules:
        return sys.modules["pandas"].DataFrame({"estimate": 1, "se": 2, "df": 4}, index=["mu"])
    return {
        "nothing": None,
        "fitted model": own,
        "no estimate": {"parameter": "mu", "value": 1},
        "twice": {"parameter": "mu", "estimate": [1, 2]},
        "words": [{"parameter": "mu", "estimate": "one"}],
        "flag": {"parameter": "mu", "estimate": 1, "converged": False},
        "missing": {"parameter": ["mu"], "estimate": [None]},
        "t": [{"parameter": "mu", "estimate": 1, "se": 2, "df": 4}],
    }[how]
