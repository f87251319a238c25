"""Sets of cluster sizes that stand for a CV, where the sizes that a trial happens to get matter."""

import attrs
import numpy as np
from scipy.special import gammaincinv

from swkit import limits
from swkit.arrays import Array, Integers
from swkit.errors import UnsuitableError

_SIZES_DRAWN = 4096  # over all the sets


@attrs.frozen(eq=False)
class SizeSets:
    row: Integers  # of the layout, for each cluster
    counts: Array  # how many each stands for
    scale: Array  # sets × clusters: multiples of the mean size

    @classmethod
    def of(cls, counts: Array, cv: float, periods: int) -> "SizeSets":
        """`counts` has the clusters in each row. The same arguments always give the same sets."""
        used, most = np.flatnonzero(counts), limits.MAX_MIXED_WORK // periods**2
        if len(used) > most:
            raise UnsuitableError(
                "design",
                f"is too large for the small-sample formula: distinct clusters × periods² is "
                f"{len(used) * periods**2:,}. The limit is {limits.MAX_MIXED_WORK:,}.",
            )
        counts = counts[used]
        if cv < 1e-4:
            return cls(used, counts, np.ones((1, len(used))))
        drawn = min(most, max(_SIZES_DRAWN, 32 * len(used)))
        copies = np.ceil(counts * min(1, drawn / counts.sum())).astype(np.int64)
        sets, rng = max(1, drawn // int(copies.sum())), np.random.default_rng(0)
        quantiles = {each: gamma_quantiles(cv, sets * each) for each in set(copies.tolist())}
        scales = [rng.permutation(quantiles[each]).reshape(sets, each) for each in copies.tolist()]
        return cls(np.repeat(used, copies), np.repeat(counts / copies, copies), np.hstack(scales))

    def total(self, values: Array) -> Array:
        """Of sets × clusters × …, over the clusters. Their axis is kept."""
        totals: Array = np.einsum("i,si...->s...", self.counts, values)[:, None]
        return totals

    def sum_of_squares(self, own: Array, left: Array, right: Array) -> tuple[Array, Array]:
        """The mean and the degrees of freedom of Σ uᵢ², over clusters.

        The u are normal, with covariance diag(own) − left·rightᵀ − right·leftᵀ.
        """
        both, swapped = np.concatenate([left, right], -1), np.concatenate([right, left], -1)
        taken = (both * swapped).sum(axis=-1)
        product = (both * self.counts[:, None]).swapaxes(1, 2) @ swapped
        square = (own * (own - 2 * taken)) @ self.counts + np.einsum("spq,sqp->s", product, product)
        # Rounding decides both where a fit leaves nothing over.
        mean = np.maximum((own - taken) @ self.counts, 1e-100)
        return mean, np.clip(mean**2 / np.maximum(square, 1e-200), 1, self.counts.sum())


def gamma_quantiles(cv: float, count: int) -> Array:
    """With a mean of 1, and stretched to make up for the tails that they miss."""
    values = np.maximum(gammaincinv(cv**-2, (np.arange(count) + 0.5) / count), 1e-6)
    if count > 1:
        values **= cv * values.mean() / values.std()
    scale: Array = values / values.mean()
    return scale
