"""The mixed Cox fit with whole matrices, one row a subject and one loop step an event."""

import numpy as np
from scipy.optimize import minimize


def _partial_likelihood(data, eta, efron):
    """Each subject's expected events, and the information about their linear predictors."""
    period, time, event = (data[key] for key in ("period", "time", "event"))
    expected, information = np.zeros(len(eta)), np.zeros((len(eta), len(eta)))
    for stratum, when in set(zip(period[event == 1], time[event == 1], strict=True)):
        at_risk = (period == stratum) & (time >= when)
        failed = at_risk & (time == when) & (event == 1)
        for rank in range(failed.sum()):
            weight = np.exp(eta) * (at_risk - efron * rank / failed.sum() * failed)
            chance = weight / weight.sum()
            expected += chance
            information += np.diag(chance) - np.outer(chance, chance)
    return expected, information


def _indicators(labels):
    return np.equal.outer(labels, np.unique(labels)).astype(float)


def _treatment_columns(data, effect):
    cluster, period, z = (data[key] for key in ("cluster", "period", "treatment"))
    if effect != "by-exposure":
        return z[:, None][:, : effect == "constant"] * 1.0
    exposure = z * [
        len(set(period[(cluster == i) & (period <= j) & (z == 1)]))
        for i, j in zip(cluster, period, strict=True)
    ]
    return _indicators(exposure)[:, 1:]


def fit(data, effect="constant", efron=True):
    cluster, period = data["cluster"], data["period"]
    x = _treatment_columns(data, effect)
    same_cluster = np.equal.outer(cluster, cluster) * 1.0
    same_cell = same_cluster * np.equal.outer(period, period)
    two_levels = (same_cell != same_cluster).any()
    patterns = np.array([same_cell, same_cluster][: 1 + two_levels])
    eta, variances = np.zeros(len(x)), np.zeros(len(patterns))

    for _ in range(200):
        expected, information = _partial_likelihood(data, eta, efron)
        seen = expected > 0
        y = (eta + (data["event"] - expected) / np.where(seen, expected, 1))[seen]
        d = np.hstack([_indicators(period[seen]), x[seen]])
        used = patterns[:, seen][:, :, seen]
        variances = _reml(y, d, 1 / expected[seen], used, variances)
        inverse = np.linalg.inv(np.diag(1 / expected[seen]) + np.tensordot(variances, used, 1))
        coefficients = _gls(y, d, inverse)
        effects, spread = (
            coefficients[d.shape[1] - x.shape[1] :],
            np.tensordot(variances, patterns, 1),
        )
        move = x @ effects + spread[:, seen] @ inverse @ (y - d @ coefficients) - eta
        eta += move / max(1, np.abs(move).max())
        if np.abs(move).max() < 1e-6:
            break
    found = {"within": variances.sum(), "between": variances[1] if two_levels else np.nan}
    if effect == "none":
        return found

    covariance = np.linalg.inv(
        x.T @ np.linalg.solve(np.eye(len(x)) + information @ spread, information @ x)
    )
    mean = np.r_[np.zeros(d.shape[1] - len(effects)), np.full(len(effects), 1 / len(effects))]
    direction = np.linalg.solve(d.T @ inverse @ d, mean)
    w = inverse @ d @ direction
    slopes = used @ w @ w
    fisher = [[np.trace(inverse @ p @ inverse @ q) / 2 for p in used] for q in used]
    degrees = 2 * (mean @ direction) ** 2 / (slopes @ np.linalg.solve(fisher, slopes))
    others = [cluster[seen] != i for i in np.unique(cluster)]
    changes = [mean @ (_gls(y[k], d[k], inverse[k][:, k]) - coefficients) for k in others]
    return found | {
        "log_hazard_ratio": effects.mean(),
        "se": np.sqrt(covariance.mean()),
        "effects": effects,
        "effects_se": np.sqrt(np.diag(covariance)),
        "degrees_of_freedom": degrees * (1 - 2 / len(others)),
        "jackknife_se": np.linalg.norm(changes),
    }


def _gls(y, d, inverse):
    return np.linalg.lstsq(d.T @ inverse @ d, d.T @ inverse @ y, rcond=None)[0]


def _reml(y, d, noise, patterns, start):
    """Maximise the restricted likelihood with a general optimiser."""

    def deviance(variances):
        v = np.diag(noise) + np.tensordot(variances, patterns, 1)
        inverse = np.linalg.inv(v)
        normal = d.T @ inverse @ d
        projection = inverse - inverse @ d @ np.linalg.solve(normal, d.T @ inverse)
        r = projection @ y
        value = np.linalg.slogdet(v)[1] + np.linalg.slogdet(normal)[1] + y @ r
        return value, [(projection * p).sum() - r @ p @ r for p in patterns]

    options = {"ftol": 1e-15, "gtol": 1e-8}
    return minimize(deviance, start, jac=True, bounds=[(0, None)] * len(start), options=options).x
