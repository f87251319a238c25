"""What a test plugin finds in a batch of trials."""

from collections.abc import Callable, Mapping

import attrs

from swkit.arrays import Array


@attrs.frozen(eq=False)
class Findings:
    """The result of a test's `analyze(trials)`. Only `p_value` is needed.

    Every array has one value a trial, and NaN where the test has none. Such a trial counts as
    not rejecting.

    Each has one value a trial, and NaN where there is none. Such a trial doesn't reject.
    - `p_value`: The only one that is needed.
    - `statistic`: Above 0 if the hazard seems higher on treatment than the null says. It tells
      power from rejections the wrong way; without it the estimate does.
    - `estimate`, `se`, `degrees_of_freedom`: For intervals, bias and coverage, on the scale of the
      test's model. A test with no model may give `log_hazard_ratio`.
    - `null_value`: What was tested, if the model's scale isn't the hazard ratio's and it isn't 0.
    - `frailty_variance`, `by_exposure`: For `analyze` to print: a pair (within, between), and a
      function that returns the effects and their SEs.
    - `extras`: Figures by name, such as whether a trial stopped early. `analyze` prints them, and
      `simulate` averages them.

    >>> import numpy as np
    >>> Findings(np.array([0.03, np.nan])).p_value
    array([0.03,  nan])
    """

    p_value: Array
    statistic: Array | None = None  # above 0 if the hazard ratio seems above the null's
    log_hazard_ratio: Array | None = None
    se: Array | None = None
    degrees_of_freedom: Array | float | None = None  # None for the normal distribution
    frailty_variance: tuple[Array, Array] | None = None  # within and between
    # Log hazard ratios and their SEs, as trials × exposure times. A simulation never calls it.
    by_exposure: Callable[[], tuple[Array, Array]] | None = None
    extras: Mapping[str, Array] = attrs.Factory(
        dict
    )  # printed by `analyze`, averaged by `simulate`
    estimate: Array | None = None  # on the scale of the test's model: a log, for a ratio
    null_value: float = 0.0  # that is tested, on that scale, unless it is a hazard ratio's
