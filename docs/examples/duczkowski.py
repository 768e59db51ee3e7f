"""Duczkowski's (2022) swap on world life expectancy: python duczkowski.py indicator.csv

indicator.csv is the World Bank's download of life expectancy at birth, SP.DYN.LE00.IN.
"""

import sys

import actuarial as act

index = act.read_indicator(sys.argv[1], "WLD").loc[1960:2019]
laws = [act.fit_changes(index, law) for law in ("normal", "gamma", "cauchy", "stable")]
table = act.life_expectancy_swap(laws, act.Interest(rate=0.02775), term=10)
print(
    table.drop(columns="note").round(4).to_string(), *table["note"][table["note"] != ""], sep="\n"
)

printed = {"alpha": 1.325, "beta": 0.95, "scale": 0.0794, "location": 0.2631}
papers = act.fit_changes(index, "stable", parameters=printed)
print(
    f"\nAt the paper's stable parameters: Anderson-Darling {papers.anderson_darling:.3f} "
    f"(p {papers.p_value:.3f}), log-likelihood {papers.log_likelihood:.2f}"
)
