# Fit one model with gnm: Rscript gnm.R cells.csv MODEL REFITS
# It prints the seconds and the deviance; with REFITS, the seconds for each warm-started refit.
suppressMessages(library(gnm))
arguments <- commandArgs(TRUE)
cells <- read.csv(arguments[1])
model <- arguments[2]
refits <- as.integer(arguments[3])
cells <- transform(cells, x = factor(age), t = factor(year), g = factor(year - age))
set.seed(1)

# Eliminating a factor is gnm's own advice for speed, and makes it quicker than StMoMo's call.
counts <- function(formula, data = cells, ...) {
  gnm(formula, eliminate = x, offset = log(exposure), family = poisson, data = data, verbose = FALSE, ...)
}
shares <- function(formula) {
  gnm(formula, eliminate = t, weights = exposure, family = binomial, data = cells, verbose = FALSE)
}
lee_carter <- function(...) counts(deaths ~ Mult(x, t), ...)
fit <- function() suppressWarnings(switch(model,
  "lee-carter" = lee_carter(),
  "apc" = counts(deaths ~ t + g),
  "cbd" = shares(deaths / exposure ~ t:centred),
  "m6" = shares(deaths / exposure ~ t:centred + g),
  "m7" = shares(deaths / exposure ~ t:centred + t:I(centred^2) + g),
  "plat" = counts(deaths ~ t + t:centred + t:I(pmin(centred, 0)) + g),
  "renshaw-haberman" = counts(
    deaths ~ Mult(x, t) + g, start = c(coef(lee_carter()), rep(0, nlevels(cells$g) - 1))
  )
))
timed <- function(work) {
  start <- Sys.time()
  work()
  as.numeric(Sys.time() - start, units = "secs")
}

first <- timed(function() found <<- fit())
if (refits > 0) {
  refit <- function() lee_carter(transform(cells, deaths = rpois(length(deaths), deaths)), start = coef(found))
  taken <- median(replicate(refits, timed(refit)))
} else {
  taken <- if (first > 1) first else median(replicate(3, timed(fit)))
}
cat(sprintf("%.6f %.10f", taken, deviance(found)))
