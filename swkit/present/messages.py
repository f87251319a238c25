"""The sentence for each diagnostic's code.

A slot holds one of the diagnostic's figures, its `fix`, or a word of the study's, such as
{clusters}. `diagnostics.py` has the formats, such as {power:percent}.
"""

_GICCS = (
    "No copula family reaches these g-ICCs in this design, so they may describe no real trial. "
    "A g-ICC is not an ICC: in a stepped wedge the between-period one is a small part of the "
    "within-period one, and in a crossover it is negative. For an ICC and a CAC, use `icc` "
    "and `cac` under [copula] or [frailty]"
)
_HIGH_RISK = (
    "At a risk of {risk:share} {events} are nearly certain, so an ICC says little about the times, "
    "and the answer leans on the {family:label} family. Give "
)
_INPUTS = {
    "giccs-unreached": _GICCS + ".",
    "giccs-may-be-iccs": _GICCS + ", as in {fix:settings}.",
    "high-risk-frailty": _HIGH_RISK
    + "`frailty.variance` in its place, or an ICC for an earlier `margin.at`.",
    "high-risk-copula": _HIGH_RISK + "the taus in its place, or an ICC for an earlier `margin.at`.",
    "censoring-unstated": '`censoring.kind` is not stated, so it is "{kind}": the mean follow-up '
    "ends at {mean:time}, not at {longest:time}, even with no {events}. If everyone is followed "
    'to the end, use {fix:settings}. If it is meant, state `censoring.kind="{kind}"`.',
    "steep-trend": "The control hazard in period {last} is {ratio:.3g} times that in period 1. "
    "Check that the margin's trend is meant, and is in the same unit of time as the rest.",
    "beyond-the-margin": "For a true hazard ratio {side} {null:g}, power is the chance of showing "
    "that it is {side} {null:g}. That is not the chance of showing non-inferiority: for that, use "
    "{fix:settings}.",
    "through-competing": "The risks of {control:.1%} and {treated:.1%} differ mostly through the "
    "competing event: the {event}'s own hazard ratio is {beta:ratio}, and power is for showing "
    "that. Check `competing.hazard_ratio`, or plan for a composite of both events.",
    "no-effect": "The hazard ratio equals the null, so the formulas give one tail's type I error.",
    "uneven-split": "The {clusters} don't divide evenly. This is the most powerful near-even "
    "split.",
    "uneven-split-searched": "The {clusters} don't divide evenly. This is the most powerful "
    "near-even split that a search found.",
}

_PAST = (
    "{share:.1%} of control follow-up comes after the {cluster}'s switch to treatment, and swkit "
    "keeps those {subjects} as controls."
)
_REACHES = _PAST + " If treatment would reach them, "
_FOLLOW_UP = {
    "past-the-switch": _REACHES
    + "power is overstated: end their follow-up at the switch, or allow for a smaller effect.",
    "past-the-switch-rolling": _REACHES
    + "this is the power of another trial: use {fix:settings}, which follows them across it.",
    "past-the-switch-as-stated": _PAST,
    "switch-unchecked": "{Subjects} keep their arm of entry through any switch: `period_length` "
    "checks that.",
    "may-recur": "This rate gives {risk:.0%} of controls {a_event} by {at:time}, and only each "
    "one's first is counted. If {events} can recur, add [recurrent], with its `dispersion`.",
    "follow-up-cut": "Follow-up of {horizon:time} is cut short for everyone, as the last period "
    "ends at {end:time}. Check `period_length`, or add periods to the design.",
    "cohort-runs-out": "Nobody is at risk in period {period}, as follow-up ends at {horizon:time}. "
    "Check `period_length`, and the longest follow-up.",
}

_ALLOCATION = {
    "order-matters": "The order of the sizes in `cluster_period_size` fixes each {cluster}'s "
    "sequence, and gives {listed:percent} power by formula. Randomized, they give {mean:percent} "
    "on average, and {low:percent} to {high:percent} in nine allocations out of ten. If they are "
    'yet to be randomized, use {fix:settings}. If not, state `allocation.kind="{kind}"`.',
    "few-assignments": "The constraint leaves only {count:,} assignments to draw from, and a test "
    "that rests on the randomization needs {needed:,}. Keep a larger share of them, or plan more "
    "{clusters}.",
    "unadjusted-main": "The {test:test} test is not adjusted for what the allocation balances, so "
    "its formula leaves out `allocation.explained`, and the test is conservative. A mixed model "
    "would gain from it.",
    "unadjusted": "Not adjusted for what the allocation balances: {tests:label}.",
    "no-sizes-to-sort": "The {clusters} all have one size, so sorting them by size changes "
    "nothing. List their sizes, or give `cluster_size_cv`.",
}

_OTHER_TRIAL = " The power that was planned is for another randomization."
_PAIRS = (
    " (pairs like this: {count:,}), so they are not randomized independently. Balance fewer "
    "covariates, or give a constrained allocation a larger `allocation.keep`."
)
_LISTS = {
    "list-simple": "The study states no randomization, so this list is a simple one.",
    "list-lacks-strata": "The study's allocation has strata, and this list has none. Name their "
    "column with `strata`." + _OTHER_TRIAL,
    "list-other-strata": "This list's strata differ from the study's allocation: it has strata of "
    "{sizes} {clusters}, and the study {planned}." + _OTHER_TRIAL,
    "list-lacks-balance": "The study's allocation balances covariates, and this list doesn't. "
    "Name their columns with `balance`." + _OTHER_TRIAL,
    "list-other-balance": "This list's covariates differ from the study's allocation: it balances "
    "{count}, and the study {planned}." + _OTHER_TRIAL,
    "strata-cut": "The {clusters} were sorted by {column}, and cut into {count:,} strata.",
    "list-few-assignments": "There were only {count:,} assignments to draw from, and a test that "
    "rests on the randomization needs {needed:,}. Use fewer strata, or a looser constraint.",
    "always-together": 'The constraint always gives "{first}" and "{second}" one sequence' + _PAIRS,
    "never-together": 'The constraint never gives "{first}" and "{second}" one sequence' + _PAIRS,
}

_PLUGINS = {
    "verbatim": "{text}",
    "from-a-plugin": "{text:slots}",
    "left-out": "{error} It is left out.",
    "test-left-out": "The {kind} test is left out: {cause} {problem}",
    "formula-left-out": "The {kind} formula is left out: {cause} {problem}",
    "own-helper": "In {plugin:plugin}, the method {method} doesn't take ({arguments}), so swkit "
    "leaves it alone as the author's own.",
    "analysis-wins": "In {plugin:plugin}, the attribute analysis names {analysis}, which is run in "
    "place of its own analyze method. Remove that attribute to run the method.",
    "own-steps": "No formula allows for what {plugin:plugin} does in drawing a trial. Check the "
    "figure with `simulate=True`.",
}

_ESTIMATES = (
    "The {test:test} test estimates a hazard ratio of {limit:ratio} here, not the {beta:ratio} "
    "that is assumed. "
)
_NEARER = _ESTIMATES + "The {other:test} test estimates {nearer:ratio}"
_ESTIMANDS = {
    "other-effect": _ESTIMATES
    + "Its power allows for that, and no other with a formula comes nearer. State both ratios.",
    "other-effect-by-exposure": _ESTIMATES
    + "The {other:test} test follows the effect better: use {fix:settings}.",
    "other-effect-nearer": _NEARER + ": to plan for it, use {fix:settings}.",
    "other-effect-with-power": _NEARER
    + ", with {power:percent} power by formula at {count:clusters}: to plan for it, use "
    "{fix:settings}.",
}

_UNRELIABLE = (
    "the formulas are unreliable, and can be over 10 points from simulation. Check with "
    "`simulate=True`."
)
_FORMULAS = {
    "inexact": "The integrals did not settle to 1e-7: power may be off by about {error:.0e}. Very "
    "strong dependence, huge {clusters} or an undeclared breakpoint can cause this.",
    "few-clusters": "With only {count:clusters} " + _UNRELIABLE,
    "few-effective-clusters": "With sizes so uneven that the effective number of {clusters} is "
    "{effective:.1f}, " + _UNRELIABLE,
    "formula-misleads": "The {test:label} formula may mislead. {reason:slots} Check it with "
    "`simulate=True`.",
    "formula-set-aside": "The {tests:label} formula is left out. {reason:slots}",
    "formulas-set-aside": "The {tests:label} formulas are left out. {reason:slots}",
    "formula-is-off-as-known": "The {test:test} formula {verb} power here: it gives "
    "{formula:percent}. {reason:slots} Quote the answer, {simulated.share:percent}.",
    "formula-is-off": "The {test:test} formula {verb} power here: it gives {formula:percent}, but "
    "it is a large-sample result. Quote the answer, {simulated.share:percent}.",
}

_LEVEL = "The {test:test} test's type I error is inflated: {finding}. {causes:sentences}"
_LEVELS = {
    "inflated": _LEVEL + "The {other:test} test {holds}: to plan for it, use {fix:settings}.",
    "invalid": _LEVEL
    + "So the answer is for the {other:test} test, which {holds}: to make it the planned one, use "
    "{fix:settings}.",
    "inflated-alone": _LEVEL + "No other test of its estimand holds its level: {cure}.",
    "level-simulated": "it rejects in {level.share:percent} of {level.trials:,} trials under the "
    "null, not {alpha:share}",
    "level-by-formula": "by formula it rejects in about {level:.0%} of trials under the null, not "
    "{alpha:share}",
    "holds-by-simulation": "holds its level ({level.share:percent})",
    "holds": "should hold its level",
    "diluted-margin": "If the true hazard ratio is the null's {null:g}, it estimates "
    "{limit:ratio}, and more {clusters} make that worse.",
    "dominant-clusters": "A few {clusters} dominate: the largest {largest} of {count} have "
    "{share:.0%} of the {subjects}, so the effective number of {clusters} is only {effective:.1f}.",
    "uneven-sizes": "With sizes this uneven (a CV of {cv:g}), the effective number of {clusters} "
    "is only {effective:.1f} of {count}.",
    "cure-by-clusters": "plan more {clusters}",
    "cure-by-clusters-or-simulation": "plan more {clusters}, or try the tests that have no formula "
    "with `simulate=True`",
    "cure-by-estimand": "plan for another estimand, that of the {other:test} test, with "
    "{fix:settings}",
    "cure-by-restating": "state the margin and the effect as the constant ratios that it "
    "estimates, with {fix:settings}",
    "cure-the-bias": "state the margin and the effect as the ratios that it estimates",
}

_DRAWN = "The g-ICCs were simulated through the {kind} copula: {taus:values}."
_SIMULATION = {
    "check-skipped": "The simulated check was skipped: it would take about {seconds:duration} on "
    "one core, and the limit is {limit:duration}. Ask for it with `simulate=True`.",
    "unchecked": "A simulated check would take about {seconds:duration}. Ask for it with "
    "`simulate=True`.",
    "family-matters": "At a risk of {risk:.0%}, the family of dependence matters, and a planner "
    "seldom knows it. With the same risks and correlations, power by {basis} runs from {low:.0%} "
    "under the {family:family} to {high:.0%}. `swkit.compare` shows each family.",
    "no-check": "There is no simulated check. {error}",
    "formula-only": "There is no simulated check: the {kind} plugin can't analyse a trial.",
    "not-simulated": "There is no simulated figure for {kind}: its plugin has no p_value(fit) or "
    "analyze(trials).",
    "fits-failed": "The fit failed in {alternative:,} of {replicates:,} trials under the "
    "alternative and {null:,} under the null: too few {events} for a finite estimate. Tests of "
    "that estimate count those trials as not rejecting.",
    "no-value": "Some tests had no value in some trials ({counts}), which count as not rejecting.",
    "giccs-drawn": _DRAWN,
    "giccs-drawn-otherwise": _DRAWN + " The {first} copula can't reach them.",
    "one-family": "These figures hold for one family of copula, and another can give much less "
    "power. `swkit.power` allows for that in its answer.",
    "rests-on-the-family": "With {count:clusters} the {own:label} copula simulates "
    "{power.share:percent} power, but that rests on the family, which a planner seldom knows. "
    "Quote the answer, which is for the {other:label} copula at the same {matched}. "
    "`swkit.compare` shows each family.",
    "levels-inflated": "Type I error is inflated above {alpha:share} for {levels:rates}. {remedy}",
    "this-test-holds": "The {name} test holds its level ({level:percent}), with {power:percent} "
    "power.",
    "no-test-here-holds": "No test here holds its level: `swkit.compare` tries others.",
}

_REPLACED = (
    "The {test:test} formula puts the {unknown:unknown} at {size:value}, where "
    "{rate.share:percent} of {rate.trials:,} simulated trials reject. That is "
)
_SIZES = {
    "no-clusters": "No number of {clusters} reached the target. Plan for a larger effect.",
    "no-size": "No {unknown:unknown} reached the target. More {clusters} are needed.",
    "size-raised": _REPLACED
    + "too far short of the target, so the answer was found by simulation.",
    "size-lowered": _REPLACED + "beyond Monte Carlo error, so the answer was found by simulation.",
    "proportions-kept": "Sequences keep the study's proportions, {ratios}.",
    "taken-as-even": "The counts {counts} were taken to mean an even split.",
    "go-on-with": "To go on with this size, use `clusters={count}`.",
    "fewest-are-enough": "The fewest {clusters} that the design and test allow are enough: no "
    "sequence is left empty. A design with fewer sequences may need fewer.",
}

_COMPARISONS = {
    "compared-cautiously": "The analyses were simulated under the {other:label} copula at the same "
    "{matched}, as their higher power under the {own:label} one rests on that family.",
    "family-needs-more": "The {family:family} is left out, as an ICC doesn't set {keys:key}. To "
    "include it, make it the study's own.",
    "family-left-out": "The {family:family} is left out. {error}",
    "option-left-out": "There is no {option} in {families:the_family}, so it is left out there.",
    "iccs-left-out": "The table of ICCs is left out. {error}",
}

_PLOTS = {
    "curves-left-out": "Left out: {tests:label}. {reason:slots}",
    "curves-left-out-in-part": "Left out in part: {tests:label}. {reason:slots}",
    "curve-invalid": "The {test:test} test is invalid in this study, with a type I error of about "
    "{level:.0%}, so its power is not to be quoted.",
    "point-invalid": "The {test:test} test is invalid, with a simulated type I error of "
    "{level:percent}, so its power is not to be quoted.",
    "curve-misleads": "{test:label} may mislead. {reason:slots}",
    "points-cautious": "Simulated power is for the {other:label} copula at the same {matched}, as "
    "its higher figure under the {own:label} one rests on that family.",
    "plane-at-high-risk": "Above a risk of {risk:g} an ICC says little about the times.",
    "plane-is-blank": "It is blank, as no such study exists. {error}",
}

_OPTIMA = {
    "giccs-restated": "g-ICCs change with the design, so they were restated under the "
    "{family:label} copula, which the result keeps.",
    "searched-roughly": "The {test:label} test has no formula here. The search and the costs of "
    "other powers rest on a normal approximation, and every power shown for a design is simulated.",
    "searched-again": "The cheapest design by formula, with {count:clusters}, had "
    "{power:percent} power by simulation. So the search went on, for the cheapest that passes that "
    "check. The costs of other powers are by formula alone.",
    "ample-budget": "The budget is more than is needed: this is the cheapest design with "
    "{power:share} power.",
    "more-clusters": "This design saves by recruiting more {clusters}. `max_clusters` caps them.",
    "fragile": "This design leans on its assumptions more than the study's own does: power is "
    "{losses:each}. If that is plausible, put it in the study and optimize again.",
    "power-against": "{power:percent} against {original:percent} with {change}",
    "lower-cac": "a {name} of {cac:.3g}",
    "decay": "a decay of {rate:.3g} a period",
    "decay-and-cac": "a decay of {rate:.3g} a period and a {name} of {rate:.3g}",
    "in-another-family": "{change} ({family:family})",
    "slow-start": "half the effect in the first treated period",
    "nothing-to-lower": "The study has no correlation between periods to lower or to let decay.",
    "stress-left-out": "The scenario {name} is left out. {error}",
}

_OUTSIDE = ", which lies outside the data's interval. Check it."
_PILOTS = {
    "icc-of-0": "The {clusters} differ no more than chance would make them, so {measure} is "
    "estimated as 0, but it could be {high:rough}. Don't plan on 0: take a value from within the "
    "interval, or from published trials.",
    "nothing-explained": "Adjusting leaves the variance between {clusters} no smaller, so the "
    "share explained is given as 0. Chance can do that, and so can a strong covariate of "
    "{subjects}, which widens every hazard ratio.",
    "cac-of-1": "The CAC is estimated as 1, which is the hopeful end, but it could be {low:rough}. "
    "Plan on a lower value.",
    "intervals-cut-off": "The intervals for the dependence are cut off at a variance of {most:g}, "
    "the most that a study can take. The data allow more.",
    "small-pilot": "With {count:clusters} and {observed:events} these estimates are rough. Go by "
    "their intervals, and by published values too.",
    "small-clusters": "With only {size:.2g} {subjects} a {cluster} the fit puts the variance and "
    "the ICC too low: by 10 to 15% with 2 or 3. Plan on a higher ICC.",
    "pilot-at-high-risk": "At a risk of {risk:percent} nearly all have the {event}, so its ICC "
    "says little about the times. Quote the frailty variance or k.",
    "few-completed": "The controls still followed at {at:g} number only {completed}, so the risk "
    "and the losses by then are unsteady. An earlier `at` is safer.",
    "many-lost": "The losses of {lost:percent} count all censoring before {at:g}, even by a "
    "competing event or by the end of the data. Lower `censoring.lost` if the trial will follow "
    "its {subjects} more fully.",
    "curve-strays": "The fitted curve strays up to {points:.1f} points from the Kaplan–Meier one. "
    "That matters if many are censored early or the effect is delayed: look at the plot, and "
    "consider a `margin.kind` whose hazard changes in steps.",
    "short-period": 'The period "{label}" has under half the usual {subjects} in {a_cluster}, '
    "which lowers the mean size and raises the CV. If the data cover only part of it, or its label "
    "is a slip, leave it out or mend it.",
    "not-counted": "No {clusters} are counted at the {case}: `{error.key}` {error.problem}",
    "no-order": "The periods' labels tell no one order in time, so no trend is estimated. Give "
    "`period_order` to get one.",
    "controls-only": "The risk, shape, trend and losses are the controls'. The variances allow for "
    "a constant effect of treatment.",
    "unclear-trend": "There may be a trend, but its {level:.0%} interval holds 1, so the risk "
    "pools the periods.",
    "trend-repeated": "The study file starts from the risk of the data's first period, and repeats "
    "their trend. A later trial will start from another risk: set `margin.risk` to that.",
    "uneven-losses": "The losses don't come at a constant rate, as a study's do. The study file "
    "has the {lost:percent} that would hide as many {events}.",
    "pilot-recurs": "In these data {events} recur, and the study counts only each {subject}'s "
    "first. If the trial will count them all, give it [recurrent] and a `margin.rate`.",
    "icc-restated": "An ICC depends on the risk, so it is restated for the study's {risk:percent} "
    "by {at:time}, at the same frailty variance.",
    "risk-outside": "The study keeps its own risk of {risk:percent}" + _OUTSIDE,
    "net-risk-outside": "The study keeps its own risk of {risk:percent} without competing events"
    + _OUTSIDE,
    "decay-on-top": "The data's CAC is an average over all pairs of periods. The study applies its "
    "`frailty.decay` on top of that, which lowers the correlation further.",
    "now-a-frailty": "The study's dependence is replaced by a {family:label} frailty, so its "
    "hazard ratio is now within {a_cluster}.",
}

_DATA = {
    "undefined": "These data leave {names} undefined: too few {clusters} carry {events}.",
    "test-failed": "The {kind} test is left out. {error}",
    "no-p-value": "The {kind} test has no value for these data. That happens when an effect that "
    "it fits has too few {events} or {clusters}.",
    "no-periods": "Some {clusters} have {subjects} in both arms, but the data have one period. If "
    "they switched arms over time, any trend is mistaken for the effect: name the periods with "
    "`period`, or cut them with `entry` and `period_length=DAYS`.",
    "data-unadjusted": "Not adjusted for {columns:text}: {tests:label}.",
    "data-few-assignments": "The randomization had only {count:,} assignments to draw from, and "
    "the {test:label} test needs {needed:,} to be able to reject at this alpha.",
    "thin-arm": "{Clusters} with {arm} {subjects}: only {count}. Sandwich variances can then be "
    "far too small. md-cluster and score are the safest, but may not hold their level either.",
}

_SETTLE = " To settle it, give {settle}."
_SPELLS = ' For start–stop rows, give `start`, `stop` and `subject="NAME"`. If not, give {settle}.'
_READING = {
    "flag-reversed": "holds {values}, but the column's name suggests the opposite of the usual, so "
    "swkit can't be sure which means {meaning}." + _SETTLE,
    "censored-dropped": "{name} is blank here, and leaving out the {count:,} incomplete rows "
    "would leave only {events}, with nobody censored. Fill it in for those with no {event}: a "
    "column of flags needs a 0, and an exit the last date on which they were seen.",
    "dropped-unevenly": "Incomplete rows were left out unevenly: {high:.0%} of those whose {name} "
    "is {most}, and {low:.0%} for {least}. That can bias every figure. Fill them in if you can.",
    "date-stands-in": "{cell} is a stand-in, not a real date (rows like this: {count:,}). Put the "
    "real one in its place: for anyone still followed, the last date on which they were seen. Or "
    "blank it, and give `drop_missing=True`.",
    "time-is-labelled": "{cell} has the value label {label}, so it is a code and no time. Put the "
    "time in its place, or blank it and give `drop_missing=True`.",
    "time-stands-in": "{name} is {time:g} in some rows ({count:,}), far above any other time. If "
    "that is a code for missing, blank it and give `drop_missing=True`.",
    "spells-of-nobody": "has start–stop rows, and who was lost can't be told without whose each "
    "is." + _SETTLE,
    "several-endpoints": "{name} has several endpoints, and each {subject} needs one row."
    + _SETTLE,
    "may-be-spells": "{name} may start intervals of follow-up." + _SPELLS,
    "may-be-split": "{name} has {subjects} on several rows." + _SPELLS,
    "subject-repeated": "{name} has {a_subject} on several rows: this one repeats {first}. Delete "
    'repeated rows, or keep one endpoint with `where="COLUMN=VALUE"`. For start–stop rows, give '
    "`start` and `stop`. If it doesn't name {subjects}, give {settle}.",
    "subjects-return": "By {name}, some {subjects} ({count:,}) have rows in several periods, and "
    "each row is counted as a new {subject}." + _SPELLS,
    "may-count": "{name} may count {subjects}, who each need a row." + _SETTLE,
    "may-hold": "{name} may hold the {what}." + _SETTLE,
    "two-orders": "the periods {labels} can be put in order in two ways, as they may run over a "
    "new year." + _SETTLE,
    "numbered-within": "The same {cluster} is under several values of {name}. If {clusters} are "
    "numbered within those, there are {count:,} and not {now:,}: give {settle}.",
    "labels-alike": "{one} and {other} are counted as two {clusters}, but are nearly the same. If "
    "they are one, spell them alike.",
}

MESSAGES = _INPUTS | _ALLOCATION | _LISTS | _PLUGINS | _ESTIMANDS | _FORMULAS | _SIMULATION | _SIZES
MESSAGES |= _LEVELS | _COMPARISONS | _PLOTS | _OPTIMA | _PILOTS | _DATA | _FOLLOW_UP | _READING

# What `size` solves for, by the field of its result.
UNKNOWNS = {
    "clusters": "number of {clusters}",
    "cluster_period_size": "{cluster}-period size",
    "hazard_ratio_below": "hazard ratio below the null",
    "hazard_ratio_above": "hazard ratio above the null",
}
AXES = {
    "clusters": "Number of {clusters}",
    "cluster_period_size": "{Subjects} in each {cluster}-period",
    "hazard_ratio": "Hazard ratio",
}
DRAWN_BY = {"bins": "in bins", "subjects": "by {subject}"}
ROUGH = "(unreliable)"  # beside a formula's figure
# The ways to state an effect, beside the hazard ratio.
SCALES = {
    "treated_risk": "risk on treatment",
    "odds_ratio": "odds ratio",
    "risk_ratio": "risk ratio",
    "risk_difference": "risk difference",
    "rate_ratio": "rate ratio",
}
