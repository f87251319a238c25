import math
from typing import ClassVar

import attrs

import swkit
from swkit.kit import noncentral_t_tail


@attrs.frozen(kw_only=True)
class Score:
    """The robust score test, by a noncentral t formula that allows for its estimated variance."""

    kind: ClassVar[str] = "score"
    label: ClassVar[str] = "Score"
    analysis: ClassVar[str] = "score"

    def power(self, plan: swkit.Plan) -> float:
        n, z = plan.clusters, plan.z
        if n <= z**2:  # The statistic can't pass √n.
            if z > 0:
                plan.warn(f"The score test can never reject with {n} {{clusters}} at this alpha.")
            return float(z < 0)
        moments = plan.moments(plan.null_beta, plan.beta)
        shift = math.sqrt(n / moments.variance) * abs(moments.mean)
        inflation = 1 + moments.variance_of_means / moments.variance
        critical = z * math.sqrt((n - 1) / (n - z**2) * inflation)
        return float(noncentral_t_tail(critical, n - 1, shift))

    def describe(self) -> str:
        return "the robust score test"
