"""A study's results, laid out."""

import math

from actuarial._dates import in_words
from actuarial._text import count, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.economy.interest import described
from actuarial.engine.columns import count_lives
from actuarial.portfolio.valuation import moments_of
from actuarial.report import analyses, decision, experience, forecasts, hedges
from actuarial.report.blocks import (
    Block,
    Figures,
    definitions,
    group,
    headed,
    text,
)
from actuarial.study.mortality import Mortality
from actuarial.study.run import Results


def sections(results: Results) -> list[Block]:
    """All but the assumptions."""
    parts: list[Block] = [headed("The unhedged book", _risk(results))]
    parts += decision.sections(results, f"z,.{decimals(results)}f")
    if len(results.comparison) > 1:
        parts += hedges.compared(results.comparison, decimals(results))
    parts += hedges.sections(results.analyses, decimals(results))
    parts += analyses.sections(results.analyses, decimals(results))
    parts += experience.sections(results.analyses.get("experience"))
    parts += forecasts.sections(results.analyses)
    parts += forecasts.basis_risk(results.comparison, results.analyses, decimals(results))
    parts += map(text, forecasts.record(results.tested))
    noted = (
        x["note"]
        for name, x in results.analyses.items()
        if name in ("sizes", "later", "judging", "mortality_sensitivity") and "note" in x
    )
    own = results.comparison["note"][list(results.books)]
    notes = dict.fromkeys(note for each in (own, *noted) for note in each if note)
    return parts + [text(note) for note in notes]


def coverage(data: MortalityData, sex: str | None) -> str:
    whose = f"{sex}, " if sex else ""
    return f"{data.source}: {whose}ages {spans(data.ages)}, years {spans(data.years)}"


def _fits(mortality: Mortality) -> list[tuple[str, str]]:
    data: dict[tuple[str, str], None] = {}
    models = []
    for weight, fits in zip(mortality.weights, mortality.fits, strict=True):
        for each in fits:
            whose = _whose(each.population)
            if each.data is not None:
                data[f"Data{whose}", coverage(each.data, each.sex)] = None
            facts = ", ".join(_fact(name, value) for name, value in each.fit.summary().items())
            model = each.model if len(mortality.fits) == 1 else f"{each.model}, weight {weight:g}"
            models.append((f"Model{whose}", f"{model}: {facts}" if facts else model))
    for name, table in mortality.tables.items():
        title = "Table" if len(table.scenarios) == 1 else "Mortality"
        models.append((f"{title}{_whose(name)}", table.description))
    for name, centre in mortality.centres.items():
        models.append((f"Centred on{_whose(name)}", centre.description))
    for (kind, _, name), change in mortality.adjustments.items():
        words = f"q times {change.factor:.4g}"
        if change.credible is not None and change.experience is not None:
            words = forecasts.rating(change.credible, change.experience.level)
        if (base := change.table) is not None:
            carried = f", improved from {base.year} as the population" * bool(base.year)
            words = f"{base.description}{carried}; {words}"
        if (found := change.experience) is not None and change.credible is None:
            seen = f"{found.actual:,.10g} deaths against {found.expected:,.1f}"
            if found.amounts:
                seen = f"deaths of {found.actual:,.0f} by amount against {found.expected:,.0f}"
            words += (
                f", from {seen} expected "
                f"({found.level:.0%} interval {found.lower:.3f} to {found.upper:.3f})"
            )
        shifted = f"; ages shifted by {change.age_shift:+}" * bool(change.age_shift)
        own = kind == "rating" or change.experience is not None
        title = "The book's rating" if own else "Adjusted"
        models.append((f"{title}{_whose(name)}", words + shifted))
    return [*data, *models]


def _whose(population: str | None) -> str:
    return "" if population is None else f", {population}"


def assumptions(results: Results) -> Block:
    study, scenarios = results.study, results.basis.mortality
    kind = "quantile scenario" if results.judging_seed is None else "simulated path"
    futures = f"{count(len(scenarios), kind)}, to age {scenarios.limiting_age}."
    if study.scenarios is None:
        futures = f"{len(scenarios):,}" if len(scenarios) > 1 else "One"
        futures += f", to age {scenarios.limiting_age}."
    elif len(scenarios.populations) > 1 and results.judging_seed is not None:
        link = "correlated" if study.scenarios.correlated else "independent"
        futures += f" The populations are {link}."
    if len(results.books) > 1 or results.judging_seed is not None:
        futures += f" {results.judging}"
    lives = count_lives(moments_of(results.valuation).columns)
    when = in_words(results.valuation.year, results.valuation.date)
    dated = when and f", valued{when}"
    return definitions(
        [
            *_fits(results.mortality),
            ("Futures", futures),
            *((f"Judged on {name}", words) for name, words in results.worlds.items()),
            ("Interest", described(results.basis.interest)),
            ("Book", f"{lives:,.10g} {'life' if lives == 1 else 'lives'}{dated}"),
        ]
    )


def _fact(name: str, value: str | float | bool) -> str:
    words = name.replace("_", " ")
    if isinstance(value, bool):
        return words if value else f"NOT {words.upper()}"
    if isinstance(value, str):
        return f"{words} {value}"
    return f"{value:,} {words}" if isinstance(value, int) else f"{words} {value:,.2f}"


def _risk(results: Results) -> Block:
    value, scenarios = results.valuation, results.basis.mortality
    digits = decimals(results)

    def share(part: float, whole: float, of: str) -> str:
        return f"{part / whole:.2%} of {of}" if whole > 0 else ""

    rows = [
        ("Expected present value", value.mean, ""),
        ("Standard deviation", value.std, f"CV {value.cv:.3%}" if value.has_cv else ""),
        (
            "  pooling: chance in who dies",
            math.sqrt(value.pooling_variance),
            share(value.pooling_variance, value.variance, "the variance"),
        ),
        (
            "  systematic: future mortality",
            math.sqrt(value.longevity_variance),
            share(value.longevity_variance, value.variance, "the variance"),
        ),
    ]
    if interest := value.interest_variance:
        size = math.copysign(math.sqrt(abs(interest)), interest)
        rows.append(
            ("  systematic: interest", size, share(interest, value.variance, "the variance"))
        )
    if len(results.mortality.fits) > 1 or value.between_model_variance:
        parts = {"within": value.within_model_variance, "between": value.between_model_variance}
        for word, part in parts.items():
            rows.append(
                (f"    {word} models", math.sqrt(part), share(part, value.variance, "the variance"))
            )
    if scenarios.oldest_fitted_age + 1 < scenarios.limiting_age:
        name = f"Value on ages extended above {scenarios.oldest_fitted_age}"
        rows.append(
            (
                name,
                value.extended_value,
                share(value.extended_value, value.mean * value.has_cv, "the value"),
            )
        )
    cells = tuple((name, f"{amount:z,.{digits}f}", remark) for name, amount, remark in rows)
    table = Figures(("", "", ""), cells)
    if not (value.has_cv and value.systematic_variance):
        return table
    limit = f"More lives would pool the CV down to {value.limit_cv:.3%}, and no further."
    return group(table, text(limit))


def decimals(results: Results) -> int:
    """Enough to show the book's standard deviation to five digits."""
    size = results.valuation.std or abs(results.valuation.mean) or 1
    return min(max(4 - math.floor(math.log10(size)), 0), 10)
