"""The stated limits on a study. Past them swkit refuses at once."""

MAX_PERIODS = 400
MAX_CLUSTERS = 1_000_000
MAX_CLUSTER_PERIOD_SIZE = 1_000_000
MAX_LISTED_CELLS = 2_000_000  # in a design matrix or a table of sizes
MAX_BREAKPOINTS = 100  # in one period, margin and censoring together
MAX_SCENARIOS = 100_000  # in one sweep
MAX_HAZARD_RATIO = 1000.0  # and its reciprocal
