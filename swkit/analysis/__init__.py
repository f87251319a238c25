"""The period-stratified Cox model, for one trial or a batch."""
