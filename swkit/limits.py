"""The stated limits on a study. Past them swkit refuses at once."""

MAX_PERIODS = 400
MAX_CLUSTERS = 1_000_000
MAX_CLUSTER_PERIOD_SIZE = 1_000_000
MAX_LISTED_CELLS = 2_000_000  # in a design matrix or a table of sizes
MAX_BREAKPOINTS = 100  # in one period, margin and censoring together
MAX_SCENARIOS = 100_000  # in one sweep
MAX_HAZARD_RATIO = 1000.0  # and its reciprocal
MAX_TAU = 0.95
MAX_FRAILTY_VARIANCE = 5.0
LEAST_RISK = 1e-6  # at which an ICC can be given, and as near to 1
MAX_EFFECT_SHARE = 2.0  # of the log hazard ratio, either way
MAX_KINDS_OF_CELL = 2000  # periods × (control and each distinct course of the effect)
MAX_COST = 1e12  # of one cluster, cell or subject
MAX_MIXED_WORK = 4_000_000  # distinct clusters × periods², in the mixed model's formula
MAX_SIDE_TO_OPTIMIZE = {
    False: 60,
    True: 30,
}  # periods or sequences, by whether cells may be dropped
MAX_BALANCED_CLUSTERS = 2000  # that are randomized in strata, or with covariates
MAX_COHORT_PERIODS = 60  # over all batches
MAX_DISPERSION = 20.0
MAX_MEAN_EVENTS = 500  # of a control who is followed throughout, where they recur
MAX_ENTRANTS = 1000.0  # in one period, as a multiple of the size
MAX_SUBJECTS = 10_000_000  # or rows, in one simulated trial; also its limit on clusters × periods
