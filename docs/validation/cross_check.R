# The paper's scenario with the widest gap, simulated and analysed without swkit.
# Usage: Rscript docs/validation/cross_check.R
library(survival)
set.seed(1)
periods <- 6; clusters <- 10; size <- 50; beta <- 0.45
within <- 1 - 0.1; between <- 1 - 0.05
trials <- 3000

stable <- function(count, index) {
  angle <- runif(count, 0, pi)
  sin(index * angle) / sin(angle)^(1 / index) *
    (sin((1 - index) * angle) / rexp(count))^((1 - index) / index)
}

data <- expand.grid(subject = 1:size, period = 1:periods, cluster = 1:clusters)
data$arm <- as.integer(data$period > (data$cluster - 1) %% (periods - 1) + 1)
rate <- (-log(0.2) + 0.2 * (data$period - 1)) * exp(beta * data$arm)

rejects <- replicate(trials, {
  frailty <- rep(stable(clusters, between)^between, each = size * periods) *
    rep(stable(clusters * periods, within / between)^within, each = size)
  event <- rexp(nrow(data))^within / frailty / rate
  censoring <- runif(nrow(data))
  fit <- coxph(
    Surv(pmin(event, censoring), event < censoring) ~ arm + strata(period),
    data = data, cluster = cluster, timefix = FALSE
  )
  abs(coef(fit)) / sqrt(fit$var[1]) > qt(0.975, clusters - 2)
})
cat(sprintf("Power with the robust variance: %.1f%% (SE %.1f)\n",
            100 * mean(rejects), 100 * sd(rejects) / sqrt(trials)))
