import math
from typing import ClassVar, Literal

import attrs
from scipy.special import ndtr, ndtri, stdtr, stdtrit

import swkit

_LOST_DEGREES = {"n-2": 2, "n-1": 1}


@attrs.frozen(kw_only=True)
class Wald:
    """The Wald t test with a sandwich variance."""

    kind: ClassVar[str] = "wald"
    label: ClassVar[str] = "Wald"

    degrees_of_freedom: Literal["n-2", "n-1", "normal"] = swkit.parameter(
        "Of the t distribution, where n is the number of clusters.", default="n-2"
    )

    @property
    def minimum_clusters(self) -> int:
        return 3 if self.degrees_of_freedom == "n-2" else 2

    @property
    def analysis(self) -> str:
        return "md" if self.degrees_of_freedom == "n-2" else f"md ({self.degrees_of_freedom})"

    def power(self, plan: swkit.Plan) -> float:
        shift = abs(plan.beta - plan.null_beta) / math.sqrt(plan.variance)
        degrees = self._degrees(plan.clusters)
        if degrees is None:
            return float(ndtr(shift - plan.z))
        return float(stdtr(degrees, shift + stdtrit(degrees, plan.alpha / plan.sides)))

    def clusters_normal(self, plan: swkit.Plan, power: float) -> float:
        needed = (plan.z + float(ndtri(power))) / (plan.beta - plan.null_beta)
        return needed**2 * plan.variance * plan.clusters

    def p_value(self, fit: swkit.Fit) -> swkit.Array:
        return fit.p_value(fit.wald_statistic("md"), self._degrees(fit.clusters))

    def describe(self) -> str:
        lost = _LOST_DEGREES.get(self.degrees_of_freedom)
        test = f"t test (n − {lost} degrees of freedom)" if lost else "z test"
        return f"a Wald {test} with Mancl and DeRouen's sandwich variance"

    def _degrees(self, clusters: int) -> int | None:
        lost = _LOST_DEGREES.get(self.degrees_of_freedom)
        return None if lost is None else clusters - lost
