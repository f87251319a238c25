"""What a sandwich variance reports when clusters are few, by linearising the Cox fit.

A cell's score is x·r, where r is its martingale residual and x is its arm less the treated share
of the period's events. Fitting the baselines and the effect takes a known combination of all the
residuals out of each cluster's score. So the sandwich is a quadratic form in the residuals, and
its mean and variance follow from their covariance.

Arrays are sets of sizes × clusters × periods, over the periods that have both arms.
"""

import numpy as np

from swkit.arrays import Array, Integers
from swkit.errors import UnsuitableError
from swkit.formulas.moments import SandwichMoments
from swkit.formulas.size_sets import SizeSets
from swkit.formulas.subject import SubjectMoments
from swkit.model.layout import Layout

# Each sandwich divides a cell's score by this power of 1 − leverage. Those of kc and fg differ
# only at the second order.
_EXPONENTS = {"robust": 0.0, "fg": 0.5, "kc": 0.5, "md": 1.0, "md-cluster": 1.0}
_MOST_LEVERAGE = 0.95


def sandwich_moments(
    layout: Layout, subject: SubjectMoments, event_chance: Array, sandwich: str
) -> SandwichMoments:
    """`subject` holds the moments at the estimate's limit."""
    if sandwich not in _EXPONENTS:
        raise ValueError(f'there is no sandwich "{sandwich}". Choose from {", ".join(_EXPONENTS)}')
    period = np.flatnonzero(layout.informative)
    sets = SizeSets.of(layout.counts, layout.cv, len(period))
    row, total = sets.row, sets.total
    kind, treated = layout.kind[row][:, period], layout.arms[row][:, period] == 1
    planned, chance = layout.sizes[None, row][..., period], event_chance[period, kind]

    def centred(events: Array) -> tuple[Array, Array]:
        x = treated - total(events * treated) / total(events)
        return x, total((events * x**2).sum(axis=-1, keepdims=True))

    sizes = planned * sets.scale[..., None]
    events = sizes * chance
    (x, information), (planned_x, planned_information) = centred(events), centred(planned * chance)
    covariance = _score_covariance(subject, period, kind, sizes)
    covariance /= planned_x[..., :, None] * planned_x[..., None, :]

    leverage = events * treated * x / information
    if sandwich == "md-cluster":
        leverage = leverage.sum(axis=-1, keepdims=True)
    weight = x / (1 - np.minimum(leverage, _MOST_LEVERAGE)) ** _EXPONENTS[sandwich]

    # The fit's errors, in each baseline and then in the effect, as weights on the residuals; and
    # how much of each error a cluster's score loses.
    baselines = np.eye(len(period)) / total(events)[..., None] + np.zeros((len(row), 1, 1))
    errors = np.concatenate([baselines, (x / information)[..., None]], axis=-1)
    lost = weight * events
    lost = np.concatenate([lost, (lost * x).sum(axis=-1, keepdims=True)], axis=-1)
    spread = covariance @ errors
    of_errors = total(errors.swapaxes(-1, -2) @ spread)[:, 0]
    mean, degrees = sets.sum_of_squares(
        np.einsum("sij,sijl,sil->si", weight, covariance, weight),
        lost,
        np.einsum("sij,sijp->sip", weight, spread) - lost @ of_errors / 2,
    )
    means = (weight * sizes * subject.mean[0][period, kind] / planned_x).sum(axis=-1)
    # x changes a little over follow-up, which the integrals allow for.
    slope = total(planned * subject.nu[0][period, kind]).sum() / planned_information.sum()
    return SandwichMoments(
        variance=of_errors[:, -1, -1] / slope**2,
        reported=(mean + means**2 @ sets.counts) / (slope * information.ravel()) ** 2,
        degrees_of_freedom=degrees,
    )


def _score_covariance(
    subject: SubjectMoments, period: Integers, kind: Integers, sizes: Array
) -> Array:
    if subject.covariance is None:
        raise UnsuitableError(
            "gicc",
            "gives g-ICCs, which are too little for the small-sample formula. Restate them with "
            "`swkit convert`.",
        )
    pairs = subject.covariance[0][period[:, None], period, kind[:, :, None], kind[:, None, :]]
    covariance: Array = sizes[..., :, None] * sizes[..., None, :] * pairs
    own = subject.variance[0][period, kind] - np.einsum("ijj->ij", pairs)
    np.einsum("...jj->...j", covariance)[:] += sizes * own
    return covariance
