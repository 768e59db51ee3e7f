"""The tables command."""

import sys

from actuarial._text import count
from actuarial.cli.terminal import reporting_warnings, show
from actuarial.errors import InputError
from actuarial.reading.finding import find_tables
from actuarial.report.blocks import definitions, text
from actuarial.storage.tables import to_json


def tables(words: str, *, as_json: bool) -> None:
    with reporting_warnings():
        found = find_tables(words)
    if found.empty:
        raise InputError(
            f"no installed table matches {words!r}; try fewer words. A table that is not "
            "installed can be downloaded from mort.soa.org, and read by its path."
        )
    records = found.to_dict("records")
    if as_json:
        sys.stdout.write(to_json({"tables": records}))
        return
    rows = []
    for each in records:
        sheet = f', sheet = "{each["sheet"]}"' * bool(each["sheet"])
        ages = f"{each['first_age']}-{each['last_age']}{', stops early' * each['stops_early']}"
        rows.append((each["source"], f"{each['name']}{sheet}: {each['kind']}, {ages}"))
    advice = f'{count(len(found), "table")}. Use one as source = "{rows[0][0]}".'
    if found["stops_early"].any():
        advice += " One that stops early needs join or extend."
    show(definitions(rows), text(advice))
