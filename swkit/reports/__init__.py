"""One self-contained page that justifies a sample size."""
