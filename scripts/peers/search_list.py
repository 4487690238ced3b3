"""Search down a list, once a consumer: exact maximum likelihood in NumPy. A second opinion on `search-list`.

    u_j = x_j'b + constant + eps_j      r_j = x_j'b + constant - kappa - kappa_position * position_j + eta_j

Below, U = exp(mean of u) and R = exp(mean of r). The outside good has U = 1.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def ordered(U: Floats, R: Floats, visits: Ints, bought: Ints) -> Floats:
    """The chance of each outcome. U, R: (n, J); visits: (n, k), in order; bought: (n,), or -1 for nothing."""
    n, k = visits.shape
    i = np.arange(n)
    Uv, Rv = U[i[:, None], visits], R[i[:, None], visits]
    unseen = R.sum(1) - Rv.sum(1)
    chosen = np.where(bought >= 0, U[i, bought], 1)
    if k == 1:
        u, r = Uv[:, 0], Rv[:, 0]
        return np.asarray(chosen * r / (1 + u + r + unseen) * (1 / (r + unseen) + 1 / (1 + u + unseen)))
    without = (1 + unseen + Uv[:, :-1].sum(1))[:, None] + np.c_[np.cumsum(Rv[:, ::-1], 1)[:, ::-1], np.zeros(n)]
    within = without + Uv[:, -1:]  # the same sums, with the last option's utility among the rivals
    head = np.c_[np.ones(n), np.cumprod(Rv / within[:, :-1], 1)]
    tail = np.cumprod((Rv / without[:, :-1])[:, ::-1], 1)[:, ::-1] * (bought == visits[:, -1])[:, None]
    return np.asarray(chosen * (head * np.c_[tail, np.ones(n)] / within).sum(1))


def fit(X: Floats, position: Floats, order: Ints, count: Ints, bought: Ints) -> tuple[Floats, Floats]:
    """BHHH steps from zero. Returns b, constant, kappa and kappa_position, and their standard errors."""
    def log_chances(theta: Floats) -> Floats:
        U = np.exp(X @ theta[:-3] + theta[-3])
        R, out = U * np.exp(-theta[-2] - theta[-1] * position), np.empty(len(X))
        for k in np.unique(count):
            out[count == k] = np.log(ordered(U[count == k], R[count == k], order[count == k, :k], bought[count == k]))
        return out
    theta = np.zeros(X.shape[2] + 3)
    for _ in range(100):
        base = log_chances(theta)
        scores = np.stack([(log_chances(theta + 1e-6 * e) - base) / 1e-6 for e in np.eye(len(theta))], 1)
        step = np.linalg.solve(scores.T @ scores, scores.sum(0))
        if step @ scores.sum(0) < 1e-4:
            break
        while not log_chances(theta + step).sum() > base.sum() and abs(step).max() > 1e-9:
            step /= 2
        theta = theta + step
    return theta, np.sqrt(np.diag(np.linalg.inv(scores.T @ scores)))
