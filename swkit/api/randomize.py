"""The verb `randomize`."""

from typing import Any

from swkit.answers.real_list import draw_list
from swkit.io.options import ClusterOptions, keywords_of
from swkit.io.readers.clusters import read_clusters
from swkit.model.study import Study, require_study
from swkit.plugin.parameters import parameters_of
from swkit.present.results.randomization import RandomizationResult
from swkit.simulation.run import Run


@keywords_of(ClusterOptions)
def randomize(study: Study, clusters: Any, seed: int, **reading: Any) -> RandomizationResult:
    """Draw the real list, from a file, a data frame or a mapping with one row a cluster.

    The first column has their names. `strata` names columns to randomize within, and `balance`
    those to constrain on. The list depends on the seed and the clusters, not on the rows' order.

    >>> import swkit
    >>> study = swkit.loads(swkit.init("parallel"), {"clusters": 4})
    >>> wards = {"ward": ["Ash", "Elm", "Fir", "Oak"], "floor": [1, 1, 2, 2]}
    >>> drawn = swkit.randomize(study, wards, seed=2027, strata="floor")
    >>> drawn.assignment["Ash"] != drawn.assignment["Elm"], drawn.possible_assignments
    (True, 4)
    """
    seed = parameters_of(Run)["seed"].convert(seed, "seed")
    has_batches = require_study(study).schedule.batches > 1
    table = read_clusters(clusters, ClusterOptions(**reading), has_batches)
    return RandomizationResult.of(draw_list(study, table, seed))
