\name{swkit}
\alias{swkit}
\alias{swkit_power}
\alias{swkit_size}
\alias{swkit_table}
\alias{swkit_compare}
\alias{swkit_sweep}
\alias{swkit_estimate}
\alias{swkit_analyze}
\alias{swkit_randomize}
\title{Plan, randomize and analyse a cluster trial}
\description{Each function calls the Python function of the same name.}
\usage{
swkit_power(study, simulate = "auto", ...)
swkit_size(study, power = 0.8, simulate = "auto", ...)
swkit_table(study, vary = NULL, power = 0.8, ...)
swkit_compare(study, power = 0.8, ...)
swkit_sweep(study, vary = NULL, scenarios = NULL, ...)
swkit_estimate(data, at, ...)
swkit_analyze(data, ...)
swkit_randomize(study, clusters, seed, ...)
}
\arguments{
  \item{study}{A list with the keys of a study file, or that file's path.}
  \item{power}{The target power.}
  \item{simulate}{Whether to check by simulation. \code{"auto"} does unless it would be slow.}
  \item{vary}{A named list of values to try, such as \code{list(icc = c(0.01, 0.02))}.}
  \item{scenarios}{A data frame with one row a scenario, and study keys as its names.}
  \item{data}{A data frame or a file, with one row a subject or a spell.}
  \item{at}{The time that the risk and the ICC refer to.}
  \item{clusters}{A data frame or a file, with one row a cluster and their names first.}
  \item{seed}{Fixes the list that is drawn.}
  \item{...}{Other arguments of the Python function, by name.}
}
\value{
A list with the keys of the command line's JSON. It prints as a summary, and
\code{as.data.frame} gives its main figures. Those of \code{swkit_power} and \code{swkit_size}
also hold a \code{paragraph} for the protocol. Errors and warnings have the classes
\code{swkit_error} and \code{swkit_warning}.
}
\examples{
\dontrun{
study <- list(
  cluster_period_size = 60, treated_risk = 0.14,
  design = list(kind = "stepped-wedge", steps = 4),
  margin = list(risk = 0.18, at = 90), frailty = list(icc = 0.02, cac = 0.8),
  censoring = list(kind = "administrative", follow_up = 90, lost = 0.03)
)
cat(swkit_size(study, 0.9)$paragraph)
}
}
