"""The marginal Cox model with covariates, for one trial. Each sandwich takes its matrix form."""

import numpy as np

import swkit
from swkit import Array
from swkit.kit import RiskSets
from swkit_paper.marginal_fit import FAY_GRAUBARD_CAP, SANDWICHES

_MAX_STEPS = 50
_SETTLED = 1e-9
_RUNAWAY = 25.0  # a standardised coefficient that only an infinite estimate reaches


def fit_adjusted(trials: swkit.Trials) -> swkit.Fit:
    risk = trials.risk_sets
    assert risk.covariates is not None
    columns = np.vstack([risk.treated, risk.covariates])
    fitted = _maximum(risk, columns, None) if risk.estimable[0] else None
    at_the_null = _maximum(risk, columns, trials.null_beta)
    nothing, no_scores = np.array([np.nan]), np.full((1, trials.clusters), np.nan)
    se = dict.fromkeys(("model", *SANDWICHES), nothing)
    if fitted:
        bread = np.linalg.inv(fitted.information)
        variances = [bread[0, 0], *_sandwiches(fitted, bread, trials.periods)]
        se = {
            name: np.sqrt([at if at > 0 else np.nan])
            for name, at in zip(se, variances, strict=True)
        }
    return swkit.Fit(
        log_hazard_ratio=fitted.coefficients[:1] if fitted else nothing,
        information=se["model"] ** -2,
        se=se,
        scores=fitted.efficient_scores() if fitted else no_scores,
        null_scores=at_the_null.efficient_scores() if at_the_null else no_scores,
        null_beta=trials.null_beta,
        direction=trials.direction,
        cluster_level=risk.cluster_level,
    )


class _Likelihood:
    """At one value of the coefficients. Treatment's is the first."""

    def __init__(self, risk: RiskSets, columns: Array, coefficients: Array) -> None:
        self.risk, self.columns, self.coefficients = risk, columns, coefficients
        self.eta = coefficients @ columns
        self.hazard = np.exp(self.eta)
        self.step = 1 / risk.at_risk(self.hazard)  # dΛ̂₀, at each event
        self.means = np.array([risk.at_risk(self.hazard * x) for x in columns]) * self.step
        self.expected = self._accrued(np.ones(len(self.step)))
        self.value = risk.observed @ self.eta + np.log(self.step).sum()
        self.score = columns @ (risk.observed - self.expected)
        self.information = (columns * self.expected) @ columns.T - self.means @ self.means.T

    def cell_scores(self) -> Array:
        """Cells × coefficients: Lin and Wei's score residuals."""
        excess = self.risk.observed - self.expected
        by_group = (
            x * excess - self._excess(mean)
            for x, mean in zip(self.columns, self.means, strict=True)
        )
        return np.transpose([self.risk.by_cell(values) for values in by_group])

    def cell_information(self) -> Array:
        """Cells × coefficients²: each one's part of the observed information."""
        risk, rows = self.risk, []
        for x, mean in zip(self.columns, self.means, strict=True):
            lean, row = x * self.expected - self._accrued(mean), []
            for other, other_mean in zip(self.columns, self.means, strict=True):
                covariance = risk.at_risk(self.hazard * x * other) * self.step - mean * other_mean
                row.append(risk.by_cell(self._excess(covariance) + lean * other))
            rows.append(row)
        return np.transpose(rows, (2, 0, 1))

    def efficient_scores(self) -> Array:
        """1 × clusters: treatment's, less what the covariates' scores predict of them."""
        direction = np.linalg.inv(self.information)[0]
        return self.risk.by_cluster(self.cell_scores() @ (direction / direction[0]))

    def _accrued(self, values: Array) -> Array:
        return self.hazard * self.risk.accrued(values * self.step)

    def _excess(self, values: Array) -> Array:
        """For each group, the integral of one value an event over its martingale."""
        return self.risk.at_events(values) - self._accrued(values)


def _maximum(risk: RiskSets, columns: Array, beta: float | None) -> _Likelihood | None:
    """By Newton's method, with treatment's coefficient held at any `beta`. None if infinite."""
    free = slice(beta is not None, None)
    best = _Likelihood(risk, columns, np.append(beta or 0.0, np.zeros(len(columns) - 1)))
    for _ in range(_MAX_STEPS):
        step = np.zeros(len(columns))
        if np.linalg.eigvalsh(best.information)[0] < _SETTLED:
            return None
        step[free] = np.linalg.solve(best.information[free, free], best.score[free])
        if np.abs(step).max() < _SETTLED:
            return best
        for halvings in range(30):
            tried = _Likelihood(risk, columns, best.coefficients + step / 2**halvings)
            if tried.value >= best.value - _SETTLED * abs(best.value):
                break
        best = tried
        if not np.abs(best.coefficients).max() < _RUNAWAY:
            return None
    return None


def _sandwiches(fitted: _Likelihood, bread: Array, periods: int) -> list[float]:
    """Treatment's variance, by each."""
    scores, leverage = fitted.cell_scores(), fitted.cell_information() @ bread

    def by_cluster(values: Array) -> Array:
        return np.asarray(values.reshape(periods, -1, *values.shape[1:]).sum(axis=0))

    def inflated(scores: Array, leverage: Array) -> Array:
        left = np.eye(len(bread)) - leverage
        if np.abs(np.linalg.det(left)).min() < 1e-12:  # One cell or cluster settles a coefficient.
            return np.full(scores.shape, np.nan)
        return np.asarray(np.linalg.solve(left, scores[..., None])[..., 0], dtype=np.float64)

    capped = scores / np.sqrt(1 - np.minimum(np.einsum("ckk->ck", leverage), FAY_GRAUBARD_CAP))
    plain, fg, md = (
        by_cluster(at) @ bread[0] for at in (scores, capped, inflated(scores, leverage))
    )
    whole = inflated(by_cluster(scores), by_cluster(leverage)) @ bread[0]
    return [plain @ plain, fg @ fg, plain @ md, md @ md, whole @ whole]
