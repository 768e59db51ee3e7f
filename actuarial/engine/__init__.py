"""Arrays in, moments out. The manual's page "The engine" derives the formulas in these terms.

A valuation goes through the files in this order:

- `valuer` takes a book's `columns`, and remembers what it has found on its basis.
- `variants` restates lives of exact ages, and spouses who may not exist, at whole ages.
- `collapse` reduces the book to entries, on a `layout` of cohorts, with their `payoffs`.
  Payments are averaged over the time of lapse, and `lapsing` keeps what that leaves out.
- `passes` takes the scenarios a chunk at a time, and makes each chunk's `lifetimes`.
- `means` and `variances` turn those into the moments given each scenario. The variances of couples
  rest on `product_moments`. The loops over couples are compiled, in `kernels`.
  `lapse_variances` adds what comes from the time of lapse.

`cash_flows`, `covariances` and `tails` put further questions to the same chunks.
"""
