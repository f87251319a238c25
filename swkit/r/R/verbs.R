swkit_power <- function(study, simulate = "auto", ...) {
  call_verb("power", study = study, simulate = simulate, ...)
}

swkit_size <- function(study, power = 0.8, simulate = "auto", ...) {
  call_verb("size", study = study, power = power, simulate = simulate, ...)
}

swkit_table <- function(study, vary = NULL, power = 0.8, ...) {
  call_verb("table", study = study, vary = as_grid(vary), power = power, ...)
}

swkit_compare <- function(study, power = 0.8, ...) {
  call_verb("compare", study = study, power = power, ...)
}

swkit_sweep <- function(study, vary = NULL, scenarios = NULL, ...) {
  call_verb("sweep", study = study, vary = as_grid(vary), scenarios = as_rows(scenarios), ...)
}

swkit_estimate <- function(data, at, ...) {
  call_verb("estimate", data = as_columns(data), at = at, ...)
}

swkit_analyze <- function(data, ...) {
  call_verb("analyze", data = as_columns(data), ...)
}

swkit_randomize <- function(study, clusters, seed, ...) {
  call_verb("randomize", study = study, clusters = as_columns(clusters), seed = seed, ...)
}

print.swkit_result <- function(x, ...) {
  cat(attr(x, "text"), "\n", sep = "")
  invisible(x)
}

as.data.frame.swkit_result <- function(x, ...) {
  attr(x, "frame")
}
