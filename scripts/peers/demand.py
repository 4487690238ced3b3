#!/usr/bin/env python3
"""Time pyblp on the demand problems of `make bench`, and print its time and answers as JSON.

    demand.py cereal FOLDER              Nevo's one-step fit, with standard errors
    demand.py objective FOLDER REQUEST   the objective and its gradient at each of several parameter values

FOLDER holds the problem's two CSV files. REQUEST is a JSON file: "thetas" lists the values; "targets",
unless empty, the purchase probabilities of the four income tiers; and "variances" their sampling variances.
Reading and setting up are not timed. The settings are the fastest that we found for each problem.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyblp
from numpy.typing import NDArray

Array = NDArray[Any]


def read(path: Path) -> dict[str, Array]:
    table: Any = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    return {name: table[name] for name in table.dtype.names or ()}


def cereal(folder: Path) -> tuple[float, dict[str, list[float]]]:
    problem = pyblp.Problem(
        (pyblp.Formulation("0 + prices", absorb="C(product_ids)"), pyblp.Formulation("1 + prices + sugar + mushy")),
        read(folder / "nevo_products.csv"),
        pyblp.Formulation("0 + income + income_squared + age + child"), read(folder / "nevo_agents.csv"))
    sigma = np.diag([0.3302, 2.4526, 0.0163, 0.2441])
    pi = [[5.4819, 0, 0.2037, 0], [15.8935, -1.2, 0, 2.6342], [-0.2506, 0, 0.0511, 0], [1.265, 0, -0.8091, 0]]
    began = time.process_time()
    fit = problem.solve(
        sigma, pi, method="1s", optimization=pyblp.Optimization("bfgs", {"gtol": 1e-5}), check_optimality="gradient",
        iteration=pyblp.Iteration("lm", {"xtol": 1e-14}, compute_jacobian=True), fp_type="linear",
        delta_behavior="last")
    return time.process_time() - began, {
        "objective": fit.objective.ravel().tolist(),
        "estimates": np.r_[fit.beta.ravel(), fit.theta.ravel()].tolist(),
        "errors": np.r_[fit.beta_se.ravel(), np.diag(fit.sigma_se), fit.pi_se[fit.pi != 0]].tolist(),
    }


def tier_moments(targets: list[float], agents: dict[str, Array], products: int) -> list[Any]:
    """The chance that a member of each tier buys anything. One shared data set is pyblp's fastest form."""
    everyone = np.ones((len(agents["weights"]), 1 + products))
    survey = pyblp.MicroDataset("survey", 10_000, lambda *_: everyone)

    def moment(tier: int) -> Any:
        member = agents["tier"] == tier
        buys = np.outer(member / agents["weights"][member].sum(), np.r_[0.0, np.ones(products)])
        name = f"tier {tier}"
        return pyblp.MicroMoment(name, targets[tier], pyblp.MicroPart(name, survey, lambda *_: buys))

    return [moment(tier) for tier in range(len(targets))]


def objective(folder: Path, request: dict[str, Any]) -> tuple[float, dict[str, list[float]]]:
    products, agents = read(folder / "products.csv"), read(folder / "agents.csv")
    markets, tastes = np.unique(products["market_ids"]), " + ".join(f"x{k}" for k in range(8))
    everywhere = {name: np.tile(column, len(markets)) for name, column in agents.items()}
    everywhere["market_ids"] = np.repeat(markets, len(agents["weights"]))
    problem = pyblp.Problem(
        (pyblp.Formulation(f"1 + f0 + f1 + f2 + {tastes}"), pyblp.Formulation(f"0 + {tastes} + prices")),
        products, pyblp.Formulation("0 + d0 + d1 + d2 + d3"), everywhere)
    micro = tier_moments(request["targets"], agents, problem.N // problem.T)

    # solve() would add standard errors and a second evaluation, so time only what an optimiser calls.
    seconds, values = list[float](), {"objective": list[float](), "gradient": list[float]()}

    def evaluate(start: Array, _bounds: Any, function: Any, _callback: Any) -> tuple[Array, bool]:
        for theta in request["thetas"]:
            began = time.process_time()
            value, gradient = function(np.array(theta))[:2]
            seconds.append(time.process_time() - began)
            values["objective"].append(float(value))
            values["gradient"].extend(np.ravel(gradient).tolist())
        return start, True

    first, pi = request["thetas"][0], np.zeros((9, 4))
    pi[8] = first[8:]
    problem.solve(
        np.diag([*first[:8], 0]), pi, method="1s", optimization=pyblp.Optimization(evaluate), micro_moments=micro,
        micro_sample_covariances=np.diag(request["variances"]) if micro else None, initial_update=False,
        W=weights(problem, request["variances"]), check_optimality="gradient", fp_type="linear", delta_behavior="last")
    return float(np.median(seconds[1:])), values


def weights(problem: Any, variances: list[float]) -> Array:
    """The first-step weighting matrix, and one over its variance for each micro moment."""
    z, count = problem.products.ZD, problem.MD
    w = np.diag(np.r_[np.ones(count), 1 / (problem.N * np.array(variances))])
    w[:count, :count] = np.linalg.inv(z.T @ z / problem.N)
    return np.asarray(w)


def main() -> None:
    pyblp.options.verbose = False
    match sys.argv[1:]:
        case ["cereal", folder]:
            seconds, values = cereal(Path(folder))
        case ["objective", folder, request]:
            seconds, values = objective(Path(folder), json.loads(Path(request).read_text()))
        case _:
            sys.exit(__doc__)
    print(json.dumps({"seconds": seconds, "values": values}))


if __name__ == "__main__":
    main()
