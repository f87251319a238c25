"""Small trials drawn without the simulator, and batches of them."""

import numpy as np

from swkit.fitting.groups import Groups
from swkit.fitting.observed import as_batch
from swkit.fitting.ordered import OrderedRiskSets
from swkit.fitting.trial_data import TrialData


def wedge(seed, clusters=6, periods=4, size=5, spread=0.7, days=None):
    rng = np.random.default_rng(seed)
    cluster, period, _ = np.indices((clusters, periods, size)).reshape(3, -1)
    treatment = (period > cluster % (periods - 1)) * 1 if periods > 1 else cluster % 2
    effects = rng.normal(0, spread, (clusters, 1)) + rng.normal(0, spread, (clusters, periods))
    time = rng.exponential(np.exp(0.3 * treatment - effects[cluster, period]))
    censoring = np.minimum(rng.exponential(4, len(time)), 1.5)
    seen = np.minimum(time, censoring)
    return {
        "cluster": cluster,
        "period": period,
        "treatment": treatment,
        "time": np.ceil(seen * days) if days else seen,
        "event": (time < censoring) * 1,
    }


def rows(data, keep):
    return {name: column[keep] for name, column in data.items()}


def one_trial(data, **options):
    cluster, period = (np.unique(data[k], return_inverse=True)[1] for k in ("cluster", "period"))
    treated, event = (np.asarray(data[key]) == 1 for key in ("treatment", "event"))
    time = np.asarray(data["time"], dtype=float)
    return as_batch(TrialData(cluster, period, treated, time, event), **options)


def side_by_side(trials, clusters, periods):
    """The risk sets of several trials, listing nobody who was followed to the end."""
    data = {name: np.concatenate([each[name] for each in trials]) for name in trials[0]}
    trial = np.repeat(np.arange(len(trials)), [len(each["time"]) for each in trials])
    stratum, strata = data["period"] * len(trials) + trial, periods * len(trials)
    cell = stratum * clusters + data["cluster"]
    size, treated = (np.bincount(cell, z, strata * clusters) for z in (None, data["treatment"]))
    order = np.lexsort((data["time"], stratum))
    order = order[data["time"][order] < 1.5]
    bounds = np.searchsorted(stratum[order], np.arange(strata + 1))
    groups = Groups(len(trials), clusters, periods, size, treated > 0)
    return OrderedRiskSets(groups, cell[order], data["event"][order] == 1, bounds)
