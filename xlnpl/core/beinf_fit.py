"""Maximum likelihood for the inflated beta, by Newton's method with analytic derivatives.

The likelihood splits into a multinomial logit for the masses at 0 and 1, and a beta regression for
the values between. Designs have a row for each term, the intercept first, and a column for each loan.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import digamma, expit, gammaln, logit

from xlnpl.arrays import Floats, Mask
from xlnpl.core.beinf import point_masses

# At given coefficients: the log-likelihood, and a way to get its score and observed information there.
Objective = Callable[[Floats], tuple[float, Callable[[], tuple[Floats, Floats]]]]


@dataclass(frozen=True)
class Fit:
    """Without convergence, `runaway` marks the coefficients that were still moving."""

    estimates: list[Floats]
    std_errors: list[Floats]
    log_likelihood: float
    converged: bool
    runaway: list[Mask]


def trigamma(x: Floats) -> Floats:
    """ψ′ by its recurrence and asymptotic series, good to 1e-11. SciPy's goes through ζ and would dominate the fit."""
    total = np.zeros_like(x)
    for shift in range(7):
        total += 1 / np.square(x + shift)
    z = 1 / (x + 7)
    w = z * z
    return total + z * (1 + z * (0.5 + z * (1 / 6 + w * (-1 / 30 + w * (1 / 42 + w * (-1 / 30 + w * 5 / 66))))))


def _standardised(design: Floats) -> tuple[Floats, Floats]:
    """Terms with mean 0 and deviation 1, and the matrix that takes their coefficients back to the user's units."""
    centre, scale = design.mean(axis=1), design.std(axis=1)
    centre[0], scale[0] = 0.0, 1.0
    back = np.diag(1 / scale)
    back[0] -= centre / scale
    return (design - centre[:, None]) / scale[:, None], back


def _maximise(objective: Objective, start: Floats, backs: list[Floats], iterations: int) -> Fit:
    point, step, converged = start, np.ones_like(start), False
    value, derivatives = objective(point)
    covariance = np.full((len(start), len(start)), np.nan)
    for _ in range(iterations):
        score, information = derivatives()
        if not np.isfinite(information).all():
            break
        curvatures, axes = np.linalg.eigh(information)
        # Far from the maximum the information may not be positive; its absolute value still points uphill.
        covariance = (axes / np.maximum(np.abs(curvatures), 1e-14)) @ axes.T
        step = covariance @ score
        if np.abs(step).max() < 1e-7:
            point, converged = point + step, bool(curvatures[0] > 1e-8)
            break
        move = step / max(1.0, np.abs(step).max() / 5)
        for _ in range(30):
            trial, at_trial = objective(point + move)
            if trial >= value - 1e-12 * abs(value):
                break
            move = move / 2
        else:
            break
        point, value, derivatives = point + move, trial, at_trial
    cuts = np.cumsum([0, *map(len, backs)])
    parts = [slice(*ends) for ends in pairwise(cuts)]
    return Fit(
        [back @ point[part] for back, part in zip(backs, parts, strict=True)],
        [
            np.sqrt(np.abs(np.diag(back @ covariance[part, part] @ back.T)))
            for back, part in zip(backs, parts, strict=True)
        ],
        value,
        converged,
        [np.abs(step[part]) > 0.05 * np.abs(step).max() for part in parts],
    )


def _blocks(designs: list[Floats], weights: Callable[[int, int], Floats]) -> Floats:
    """The symmetric matrix whose block i, j is Xi · diag(weights(i, j)) · Xj′."""
    count = range(len(designs))
    upper = {(i, j): (designs[i] * weights(i, j)) @ designs[j].T for i in count for j in count if i <= j}
    return np.block([[upper[i, j] if i <= j else upper[j, i].T for j in count] for i in count])


def fit_masses(events: list[Mask], designs: list[Floats]) -> Fit:
    """The multinomial logit of one or two point masses against the values between 0 and 1."""
    scaled, backs = map(list, zip(*map(_standardised, designs), strict=True))
    cut = len(scaled[0])
    counts = np.concatenate([x @ event.astype(float) for x, event in zip(scaled, events, strict=True)])

    def objective(point: Floats) -> tuple[float, Callable[[], tuple[Floats, Floats]]]:
        second = point[cut:] @ scaled[1] if len(scaled) > 1 else np.array(-np.inf)
        *p, log_total = point_masses(point[:cut] @ scaled[0], second)

        def derivatives() -> tuple[Floats, Floats]:
            expected = np.concatenate([x @ chance for x, chance in zip(scaled, p, strict=False)])
            return counts - expected, _blocks(scaled, lambda i, j: p[i] * ((i == j) - p[j]))

        return float(counts @ point - log_total.sum()), derivatives

    inside = len(events[0]) - sum(int(event.sum()) for event in events)
    start = [np.r_[np.log(event.sum() / inside), np.zeros(len(x) - 1)] for event, x in zip(events, scaled, strict=True)]
    return _maximise(objective, np.concatenate(start), backs, 30)


def fit_beta(y: Floats, mu_design: Floats, sigma_design: Floats) -> Fit:
    """The beta regression, with logit links for mu and sigma."""
    (x, back_mu), (z, back_sigma) = _standardised(mu_design), _standardised(sigma_design)
    log_y, log_rest, cut = np.log(y), np.log1p(-y), len(x)
    constant = float(log_y.sum() + log_rest.sum())

    def objective(point: Floats) -> tuple[float, Callable[[], tuple[Floats, Floats]]]:
        mu, odds = expit(point[:cut] @ x), np.exp(-point[cut:] @ z)
        phi = odds * (2 + odds)  # 1/σ² − 1, since 1/σ = 1 + odds
        a = mu * phi
        b = phi - a

        def derivatives() -> tuple[Floats, Floats]:
            common = digamma(phi)
            by_a, by_b = log_y - digamma(a) + common, log_rest - digamma(b) + common
            tri_a, tri_b = trigamma(a), trigamma(b)
            by_mu, by_phi = phi * (by_a - by_b), mu * by_a + (1 - mu) * by_b
            mu_1, phi_1, phi_2 = mu * (1 - mu), -2 * odds * (1 + odds), 2 * odds * (1 + 2 * odds)
            weights = {
                (0, 0): phi * phi * (tri_a + tri_b) * mu_1 * mu_1 - by_mu * mu_1 * (1 - 2 * mu),
                (0, 1): (a * tri_a - b * tri_b - by_a + by_b) * mu_1 * phi_1,
                (1, 1): (mu * mu * tri_a + np.square(1 - mu) * tri_b - trigamma(phi)) * phi_1 * phi_1 - by_phi * phi_2,
            }
            return np.r_[x @ (by_mu * mu_1), z @ (by_phi * phi_1)], _blocks([x, z], lambda i, j: weights[i, j])

        return float((gammaln(phi) - gammaln(a) - gammaln(b)).sum() + a @ log_y + b @ log_rest) - constant, derivatives

    mean = float(y.mean())
    start = np.zeros(cut + len(z))
    start[0], start[cut] = logit(mean), logit(np.clip(np.sqrt(y.var() / (mean * (1 - mean))), 0.01, 0.95))
    return _maximise(objective, start, [back_mu, back_sigma], 100)
