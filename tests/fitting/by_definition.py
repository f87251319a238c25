"""The stratified Cox model and its sandwich variances, straight from their definitions."""

import numpy as np
from scipy.optimize import brentq


def _terms(data, beta, efron):
    """Each subject's score residual and share of the information."""
    period, z, time, event = (data[key] for key in ("period", "treatment", "time", "event"))
    score, information = np.zeros(len(z)), np.zeros(len(z))
    for stratum, when in set(zip(period[event == 1], time[event == 1], strict=True)):
        at_risk = (period == stratum) & (time >= when)
        failed = at_risk & (time == when) & (event == 1)
        count = failed.sum()
        for rank in range(count):
            weight = np.exp(beta * z) * (at_risk - efron * rank / count * failed)
            chance = weight / weight.sum()
            mean = chance @ z
            score += (z - mean) * (failed / count - chance)
            information += mean * (1 - mean) * (failed / count - chance) + z * (z - mean) * chance
    return score, information


def fit(data, efron=True, null=0.0):
    beta = brentq(lambda b: _terms(data, b, efron)[0].sum(), -12, 12, xtol=1e-13)
    cluster, period = (np.unique(data[k], return_inverse=True)[1] for k in ("cluster", "period"))

    def by_cell(values):
        table = np.zeros((cluster.max() + 1, period.max() + 1))
        np.add.at(table, (cluster, period), values)
        return table

    u, omega = map(by_cell, _terms(data, beta, efron))
    total = omega.sum()
    h = omega / total
    meats = {
        "model": total,
        "robust": (u.sum(1) ** 2).sum(),
        "fg": ((u / np.sqrt(1 - np.minimum(0.75, h))).sum(1) ** 2).sum(),
        "kc": u.sum(1) @ (u / (1 - h)).sum(1),
        "md": ((u / (1 - h)).sum(1) ** 2).sum(),
        "md-cluster": ((u.sum(1) / (1 - h.sum(1))) ** 2).sum(),
    }
    null_u = by_cell(_terms(data, null, efron)[0]).sum(1)
    se = {name: np.sqrt(meat) / total for name, meat in meats.items()}
    return beta, se, null_u.sum() ** 2 / (null_u**2).sum()
