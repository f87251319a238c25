import math
from typing import ClassVar, Literal

import attrs
from scipy.special import ndtr, ndtri, stdtr, stdtrit

import swkit
from swkit_paper.marginal_cox import MarginalCox

_INFLATED = 1.25  # times alpha
_LOST_DEGREES = {"n-2": 2, "n-1": 1}
_MANCL = (
    "Mancl LA, DeRouen TA. A covariance estimator for GEE with improved small-sample properties. "
    "Biometrics 2001;57:126–134."
)
_SANDWICHES = {
    "md": "Mancl and DeRouen's",
    "kc": "Kauermann and Carroll's",
    "fg": "Fay and Graubard's",
    "md-cluster": "Mancl and DeRouen's {cluster}-level",
    "robust": "the uncorrected",
}


@attrs.frozen(kw_only=True)
class Wald:
    """The Wald t test with a sandwich variance."""

    kind: ClassVar[str] = "wald"
    label: ClassVar[str] = "Wald"
    model: ClassVar[MarginalCox] = MarginalCox()
    _added_later: ClassVar[tuple[str, ...]] = ("sandwich", "formula")

    degrees_of_freedom: Literal["n-2", "n-1", "normal"] = swkit.parameter(
        "Of the t distribution, where n is the number of clusters.", default="n-2"
    )
    sandwich: Literal["md", "kc", "fg", "md-cluster", "robust"] = swkit.parameter(
        "Its correction for few clusters. The paper's formula is the same for all.", default="md"
    )
    formula: Literal["large-sample", "small-sample"] = swkit.parameter(
        "The paper's, or one that allows for the sandwich's bias and noise with few clusters.",
        default="large-sample",
    )

    @property
    def minimum_clusters(self) -> int:
        return 3 if self.degrees_of_freedom == "n-2" else 2

    @property
    def analysis(self) -> str:
        degrees = self.degrees_of_freedom
        return self.sandwich if degrees == "n-2" else f"{self.sandwich} ({degrees})"

    def power(self, plan: swkit.Plan) -> float:
        degrees, critical = self._degrees(plan.clusters), self._critical(plan)
        if self.formula == "small-sample":
            if (self.type_1_error(plan) or 0) > _INFLATED * plan.alpha:
                plan.warn(
                    f"The {self.sandwich} sandwich is likely to inflate the Wald test's type I "
                    "error here, and its power with it. The score test holds its level better: set "
                    '`tests.only=["score"]`.'
                )
            return plan.sandwich(self.sandwich, plan.beta).power(plan.shift(plan.beta), critical)
        shift = plan.shift(plan.beta) / math.sqrt(plan.variance)
        shift -= critical * math.sqrt(plan.reported_variance / plan.variance)
        return float(ndtr(shift) if degrees is None else stdtr(degrees, shift))

    def type_1_error(self, plan: swkit.Plan) -> float | None:
        if plan.gicc_given:
            return None
        null = plan.sandwich(self.sandwich, plan.null_beta)
        return min(plan.sides * null.power(0, self._critical(plan)), 1.0)

    def clusters_normal(self, plan: swkit.Plan, power: float) -> float:
        needed = plan.z * plan.reported_variance**0.5 + float(ndtri(power)) * plan.variance**0.5
        return float(needed / (plan.beta - plan.null_beta)) ** 2 * plan.clusters

    def p_value(self, fit: swkit.Fit) -> swkit.Array:
        return fit.p_value(
            fit.wald_statistic(self.sandwich), self._degrees(fit.clusters - fit.cluster_level)
        )

    def describe(self) -> str:
        lost = _LOST_DEGREES.get(self.degrees_of_freedom)
        test = f"t test (n − {lost} degrees of freedom)" if lost else "z test"
        return f"a Wald {test} with {_SANDWICHES[self.sandwich]} sandwich variance"

    def references(self) -> list[str]:
        return [_MANCL] if self.sandwich.startswith("md") else []

    def variants(self) -> list["Wald"]:
        return [attrs.evolve(self, sandwich="md-cluster")]

    def _critical(self, plan: swkit.Plan) -> float:
        degrees = self._degrees(plan.clusters)
        return plan.z if degrees is None else -float(stdtrit(degrees, plan.alpha / plan.sides))

    def _degrees(self, clusters: int) -> int | None:
        lost = _LOST_DEGREES.get(self.degrees_of_freedom)
        return None if lost is None else clusters - lost
