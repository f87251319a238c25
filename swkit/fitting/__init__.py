"""Running sums, the cell fit, and the batch of trials that tests are given."""
