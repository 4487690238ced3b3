#!/usr/bin/env python3
"""Time pyblp on the demand problems of `make bench`, and print its time and answers as JSON.

    demand.py cereal FOLDER              Nevo's one-step fit, with standard errors
    demand.py nested FOLDER              a one-step fit of the same data, with nests and random coefficients
    demand.py objective FOLDER REQUEST   the objective and its gradient at each of several parameter values
    demand.py supply FOLDER REQUEST      the same for the car data's demand and supply, with log costs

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


def nested(folder: Path) -> tuple[float, dict[str, list[float]]]:
    products = read(folder / "nevo_products.csv")
    products["nesting_ids"] = products["mushy"]
    problem = pyblp.Problem(
        (pyblp.Formulation("0 + prices", absorb="C(product_ids)"), pyblp.Formulation("1 + prices")),
        products, pyblp.Formulation("0 + income"), read(folder / "nevo_agents.csv"))
    free = np.diag([np.inf, np.inf])
    began = time.process_time()
    fit = problem.solve(
        np.diag([0.5, 2]), [[2], [-5]], rho=0.3, sigma_bounds=(-free, free), rho_bounds=(0, 0.9), method="1s",
        optimization=pyblp.Optimization("l-bfgs-b", {"gtol": 1e-5, "ftol": 0}), check_optimality="gradient",
        iteration=pyblp.Iteration("lm", {"xtol": 1e-14}, compute_jacobian=True), fp_type="safe_linear",
        delta_behavior="last")
    return time.process_time() - began, {
        "objective": fit.objective.ravel().tolist(),
        "estimates": np.r_[fit.beta.ravel(), fit.theta.ravel()].tolist(),
        "errors": np.r_[fit.beta_se.ravel(), np.diag(fit.sigma_se), fit.pi_se.ravel(), fit.rho_se.ravel()].tolist(),
    }


class Evaluations:
    """An optimiser that only times the objective at given points. solve() alone would add standard errors."""

    def __init__(self, thetas: list[list[float]]) -> None:
        self.thetas = thetas
        self.seconds: list[float] = []
        self.values: dict[str, list[float]] = {"objective": [], "gradient": []}

    def run(self, start: Array, _bounds: Any, function: Any, _callback: Any) -> tuple[Array, bool]:
        for theta in self.thetas:
            began = time.process_time()
            value, gradient = function(np.array(theta))[:2]
            self.seconds.append(time.process_time() - began)
            self.values["objective"].append(float(value))
            self.values["gradient"].extend(np.ravel(gradient).tolist())
        return start, True

    def outcome(self) -> tuple[float, dict[str, list[float]]]:
        return float(np.median(self.seconds[1:])), self.values


def supply(folder: Path, request: dict[str, Any]) -> tuple[float, dict[str, list[float]]]:
    problem = pyblp.Problem(
        (pyblp.Formulation("1 + hpwt + air + mpd + space"), pyblp.Formulation("1 + prices + hpwt + air + mpd + space"),
         pyblp.Formulation("1 + log(hpwt) + air + log(mpg) + log(space) + trend")),
        read(folder / "blp_products.csv"), pyblp.Formulation("0 + I(1 / income)"), read(folder / "blp_agents.csv"),
        costs_type="log")
    first, timed = request["thetas"][0], Evaluations(request["thetas"])
    problem.solve(
        np.diag([first[0], 0, *first[1:5]]), np.c_[[0, first[5], 0, 0, 0, 0]], costs_bounds=(0.001, None), method="1s",
        optimization=pyblp.Optimization(timed.run), check_optimality="gradient", fp_type="linear",
        delta_behavior="last")
    return timed.outcome()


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
    first, pi, timed = request["thetas"][0], np.zeros((9, 4)), Evaluations(request["thetas"])
    pi[8] = first[8:]
    problem.solve(
        np.diag([*first[:8], 0]), pi, method="1s", optimization=pyblp.Optimization(timed.run), micro_moments=micro,
        micro_sample_covariances=np.diag(request["variances"]) if micro else None, initial_update=False,
        W=weights(problem, request["variances"]), check_optimality="gradient", fp_type="linear", delta_behavior="last")
    return timed.outcome()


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
        case ["nested", folder]:
            seconds, values = nested(Path(folder))
        case ["supply", folder, request]:
            seconds, values = supply(Path(folder), json.loads(Path(request).read_text()))
        case ["objective", folder, request]:
            seconds, values = objective(Path(folder), json.loads(Path(request).read_text()))
        case _:
            sys.exit(__doc__)
    print(json.dumps({"seconds": seconds, "values": values}))


if __name__ == "__main__":
    main()
