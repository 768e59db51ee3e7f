"""One self-contained HTML page for a study."""

import json
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

import jinja2

from actuarial._text import printable
from actuarial.economy.interest import paths_of
from actuarial.report import answer, book_checks, figures, forecasts, hedges, summary
from actuarial.study import record
from actuarial.study.run import Results


def page(results: Results, name: str, warnings: Sequence[str]) -> bytes:
    """``warnings`` is read last, as drawing the charts can add to it."""
    risk, mortality = (figures.drawn(x(results)) for x in (figures.of_risk, figures.of_mortality))
    document = json.loads(record.to_json(results, warnings))
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_shown,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    template = resources.files("actuarial.report").joinpath("page.html").read_text("utf-8")
    content = environment.from_string(template).render(
        name=name,
        on_paths=paths_of(results.basis.interest) is not None,
        headline=[
            *answer.headline(results),
            *forecasts.cautions(results.evidence),
            *book_checks.headline(results.analyses),
        ],
        data=list(book_checks.sections(results.analyses)),
        record=forecasts.record(results.evidence),
        evidence=figures.drawn(figures.of_evidence(results)),
        hedges=answer.hedges(results),
        judging=f"{results.judging} {answer.hint(results)}".strip(),
        risk=risk,
        tables=[*summary.sections(results), *[hedges.legend()] * (len(results.books) > 1)],
        mortality=mortality,
        assumptions=summary.assumptions(results),
        study=list(_lines(document["study"])),
        document=document,
    )
    return content.encode(errors="replace")


def _lines(study: dict[str, Any]) -> Iterator[str]:
    """In the form of a study file, a table or list item to a line."""
    for key, value in study.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"{key} = [", *(f"  {_toml(each)}," for each in value), "]")
        elif value not in (None, [], {}):
            yield f"{key} = {_toml(value)}"


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        keys = {k: k if k.isascii() and k.isidentifier() else _toml(k) for k in value}
        pairs = (f"{keys[k]} = {_toml(x)}" for k, x in value.items() if x is not None)
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def _shown(value: object) -> object:
    """Control characters could reorder or hide what stands beside them."""
    return printable(value) if type(value) is str else value
