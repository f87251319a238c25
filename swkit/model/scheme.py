"""What an allocation plugin declares of itself."""

from typing import Any

import attrs
import numpy as np

from swkit.errors import InputError
from swkit.model.dependence import ByFrailty, Dependence
from swkit.model.schedule import Schedule
from swkit.plugin.contract import broken, label_of
from swkit.plugin.optional import Stratifies, is_superseded, offers
from swkit.plugin.protocols import Allocation


@attrs.frozen
class Scheme:
    plugin: Allocation | None = None  # None if clusters fill the sequences as they are listed
    by_size: bool = False  # whether they are sorted by size before they are cut into strata
    covariates: int = 0  # that it balances
    explained: float = 0.0  # the share of the clusters' variance that those and strata account for
    whole_sets: bool = False  # whether every sequence needs as many clusters
    fixes_clusters: bool = False  # whether it suits one number of them only

    @classmethod
    def of(cls, plugin: Any) -> "Scheme":
        if plugin is None or getattr(plugin, "is_random", True) is False:
            return cls()
        covariates, explained = getattr(plugin, "covariates", 0), getattr(plugin, "explained", 0.0)
        if not (isinstance(covariates, int) and covariates >= 0):
            raise broken(plugin, "must have as its covariates a whole number, from 0 up")
        if not (isinstance(explained, int | float) and 0 <= explained < 1):
            raise broken(plugin, "must have as explained a share, from 0 to below 1")
        flags = (getattr(plugin, name, False) is True for name in ("whole_sets", "fixes_clusters"))
        scheme = cls(plugin, getattr(plugin, "by", None) == "size", covariates, explained, *flags)
        if explained and not scheme.adjusts:
            raise broken(plugin, "has explained, so it needs covariates or stratum_sizes")
        return scheme

    @property
    def adjusts(self) -> bool:
        """Whether it balances anything, which the analysis then allows for."""
        return bool(self.covariates) or self.has_strata

    @property
    def has_strata(self) -> bool:
        return offers(self.plugin, Stratifies)

    def explained_variance(self, dependence: Dependence, schedule: Schedule) -> float:
        """Of the log frailty."""
        if not self.explained:
            return 0.0
        if not (isinstance(dependence, ByFrailty) and _has_normal_logs(dependence.plugin)):
            own = f"the {label_of(dependence.plugin)} family" if dependence.plugin else "g-ICCs"
            raise InputError(
                "allocation.explained",
                f"is a share of normal cluster effects, which {own} can't give. Use a log-normal "
                "[frailty], or leave it out.",
            )
        variance = self.explained * (dependence.between if schedule.repeats else dependence.within)
        periods = schedule.periods // schedule.batches if schedule.repeats else 1
        if np.linalg.eigvalsh(dependence.log_covariances(periods) - variance)[0] < -1e-9:
            raise InputError(
                "allocation.explained",
                f"is {self.explained:g}, more than lasts over all {periods} periods as the "
                "correlation decays. Give a smaller share, or less decay.",
            )
        return variance


def _has_normal_logs(frailty: object) -> bool:
    is_claimed = getattr(frailty, "has_normal_logs", False) is True
    return is_claimed and not is_superseded(frailty, "has_normal_logs", ("laplace", "sample"))
