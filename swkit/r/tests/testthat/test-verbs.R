mortality <- list(
  cluster_period_size = 60, treated_risk = 0.14, period_length = 180,
  design = list(kind = "stepped-wedge", steps = 4), population = list(kind = "cross-sectional"),
  margin = list(risk = 0.18, at = 90), frailty = list(icc = 0.02, cac = 0.8),
  censoring = list(kind = "administrative", follow_up = 90, lost = 0.03),
  words = list(cluster = "hôpital/hôpitaux", time_unit = "day")
)
sized <- modifyList(mortality, list(clusters = 41))

set.seed(1)
trial <- expand.grid(subject = 1:40, period = 1:3, cluster = factor(LETTERS[1:10]))[-1]
trial$treatment <- trial$period > as.integer(trial$cluster) %% 2 + 1
times <- rexp(nrow(trial), exp(rnorm(10, 0, 0.4))[trial$cluster] * 0.7^trial$treatment)
trial <- transform(trial, time = pmin(times, 0.5), event = as.integer(times < 0.5))

test_that("the mortality trial needs 41, and its study can be used again", {
  result <- swkit_size(mortality, 0.9, simulate = FALSE)
  expect_equal(result$answer$clusters, 41)
  expect_match(result$paragraph, "With 41 hôpitaux")
  expect_output(print(result), "needs 41")
  again <- swkit_power(modifyList(result$study, list(clusters = 41)), FALSE)
  expect_equal(as.data.frame(again)$power, result$answer$power)
})

test_that("tables, sweeps and comparisons are data frames", {
  expect_equal(as.data.frame(swkit_table(mortality, list(icc = 0.02), 0.9))$clusters, 41)
  scenarios <- data.frame(icc = c(NA, 0.05), lost = c(0.03, NA))
  swept <- as.data.frame(swkit_sweep(sized, list(cac = c(0.8, 1)), scenarios))
  expect_equal(nrow(swept), 4)
  expect_equal(swept$answer.power[1], 0.9, tolerance = 0.005)
  compared <- suppressWarnings(swkit_compare(sized, simulate = FALSE))
  expect_true("mixed" %in% as.data.frame(compared)$analysis)
})

test_that("a data frame gives the fit of coxph", {
  skip_if_not_installed("survival")
  strata <- survival::strata
  fit <- survival::coxph(survival::Surv(time, event) ~ treatment + strata(period), trial)
  expect_equal(swkit_analyze(trial)$log_hazard_ratio, unname(coef(fit)), tolerance = 1e-6)
})

test_that("dates, durations and labelled codes keep their meaning", {
  days <- transform(trial, time = ceiling(200 * time))
  expected <- swkit_analyze(days)$hazard_ratio
  dated <- transform(days, entered = as.Date("2025-01-01"), left = as.Date("2025-01-01") + time)
  dated$time <- NULL
  dated$event <- structure(2 - days$event, labels = c(event = 1, censored = 2))
  expect_equal(swkit_analyze(dated, entry = "entered", exit = "left")$hazard_ratio, expected)
  days$time <- as.difftime(24 * days$time, units = "hours")
  expect_equal(swkit_analyze(days)$by_arm$control$longest, 100)
})

test_that("a pilot gives the controls' risk", {
  found <- suppressWarnings(swkit_estimate(trial[trial$period == 1, ], at = 0.5))
  expect_equal(found$risk, mean(trial$event[trial$period == 1]))
})

test_that("a list keeps pairs apart", {
  study <- modifyList(sized, list(clusters = 8))
  study$design <- list(kind = "parallel", periods = 1)
  wards <- data.frame(ward = letters[1:8], pair = rep(1:4, 2))
  drawn <- as.data.frame(suppressWarnings(swkit_randomize(study, wards, 7, strata = "pair")))
  expect_true(all(drawn$sequence[match(letters[1:4], drawn$cluster)] !=
    drawn$sequence[match(letters[5:8], drawn$cluster)]))
})

test_that("errors and warnings are R's own", {
  wrong <- modifyList(sized, list(frailty = list(icc = 2)))
  expect_error(swkit_power(wrong), "frailty.icc: must be", class = "swkit_error")
  expect_error(swkit_power(sized, sede = 2), "sede: is no argument", class = "swkit_error")
  trial$time[3] <- NA
  expect_error(swkit_analyze(trial), "row 3.*drop_missing=TRUE", class = "swkit_error")
  sized$population <- NULL
  sized$period_length <- 30
  expect_warning(swkit_power(sized, FALSE), "switch", class = "swkit_warning")
})

test_that("rates, cohorts and odds ratios need no conversion", {
  villages <- list(
    clusters = 24, cluster_period_size = 50, rate_ratio = 0.65,
    design = list(kind = "parallel", periods = 1), allocation = list(kind = "matched"),
    margin = list(rate = 0.8), recurrent = list(dispersion = 0.6), frailty = list(cv = 0.35),
    censoring = list(kind = "administrative", follow_up = 1.5),
    words = list(subject = "child", time_unit = "year")
  )
  paragraph <- function(study) suppressWarnings(swkit_power(study, FALSE))$paragraph
  expect_match(paragraph(villages), "matched pairs.*0.8 per child-year")
  homes <- modifyList(villages, list(
    period_length = 0.3, design = list(kind = "stepped-wedge", periods = 5), allocation = NULL,
    population = list(kind = "closed-cohort"), frailty = list(cac = 0.9)
  ))
  expect_match(paragraph(homes), "1.5 years in all.*closed cohort")
  units <- modifyList(sized, list(
    design = list(kind = "crossover", steps = NULL, periods = 2),
    treated_risk = NULL, odds_ratio = 0.8, tests = list(only = "binary")
  ))
  expect_match(paragraph(units), "odds ratio of 0.8.*logistic")
})
