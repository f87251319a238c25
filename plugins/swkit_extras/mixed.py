from typing import ClassVar

import attrs

from swkit_extras.cell_test import OPTIONS, CellTest
from swkit_extras.mixed_cox import MixedCox


@attrs.frozen(kw_only=True)
class Mixed(CellTest):
    """The Cox model with normal cluster and cluster-period effects, as coxme fits it."""

    kind: ClassVar[str] = "mixed"
    label: ClassVar[str] = "Mixed Cox"
    _added_later: ClassVar[tuple[str, ...]] = ("kind", *OPTIONS)
    _source: ClassVar[str] = (
        "Ripatti S, Palmgren J. Estimation of multivariate frailty models using penalized partial "
        "likelihood. Biometrics 2000;56:1016–1022."
    )

    @property
    def model(self) -> MixedCox:
        return MixedCox(self.effect)

    @property
    def fits(self) -> str:
        return "mixed" if self.effect == "constant" else "mixed-by-exposure"
