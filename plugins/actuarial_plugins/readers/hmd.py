import os
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import attrs
import pandas as pd

from actuarial import DataWarning, InputError, Reader, Reading
from actuarial_plugins.readers._hmd_file import CONTENTS, File, named_for

_SEXES = ("female", "male", "total")
_BY_LETTER = {"f": "female", "m": "male", "b": "total"}
_CURE = "give a folder with Deaths_1x1.txt and Exposures_1x1.txt, or Mx_1x1.txt, or a life table."
# What a folder is read for, best first.
_CHOICES = (("deaths", "exposure"), ("m",), ("deaths", "lives"), ("life table",))
_MOST_FILES = 2_000


@attrs.frozen
class HumanMortalityDatabase(Reader):
    """The Human Mortality Database's files: a folder, a zip or one file, by any name."""

    def accepts(self, source: str) -> bool:
        with suppress(OSError):
            if (path := Path(source)).is_dir():
                return any(named_for(each) or File.at(each) for each in _paths_in(path))
            return path.is_file() and File.at(path) is not None
        return False

    def read(self, source: str) -> Reading:
        path = Path(source)
        files = _choose(path) if path.is_dir() else [x for x in [File.at(path)] if x]
        first = files[0]
        for other in files[1:]:
            if first.title and other.title and other.country != first.country:
                raise InputError(
                    f"{first.path.name} is for {first.country} but {other.path.name} for "
                    f"{other.country}; download both for one country."
                )
            if other.by_cohort != first.by_cohort:
                raise InputError(
                    f"only one of {first.path.name} and {other.path.name} is by cohort; "
                    "download the period files."
                )
        if first.holds == "life table":
            frame = pd.concat(map(_life_table, files))
        else:
            frame = _by_sex(files)
        if first.by_cohort:
            frame = frame.rename(columns={"year": "birth_year"})
        country = next((each.country for each in files if each.title), "")
        facts = {
            "layout": "5x1" if first.grouped_ages else "1x1",
            "files": ", ".join(x.path.name for x in files),
        }
        facts |= {"tables": "one for each year of birth"} if first.by_cohort else {}
        facts |= {"population": country} if country else {}
        credit = f"{country}, Human Mortality Database".removeprefix(", ")
        return Reading(frame, credit, tuple(file.path for file in files), facts)


def _paths_in(folder: Path) -> list[Path]:
    # A country's archive unpacks with its files under STATS, perhaps within a folder of its own.
    for place in (folder, folder / "STATS", *sorted(folder.glob("*/STATS"))[:1]):
        paths = sorted(x for x in place.glob("*") if x.is_file() and os.access(x, os.R_OK))
        paths = [x for x in paths[:_MOST_FILES] if x.stat().st_size < 1e8]
        if any(named_for(each) or File.at(each) for each in paths):
            return paths
    return []


def _choose(folder: Path) -> list[File]:
    found: dict[tuple[bool, str], list[File]] = {}
    files = {path: File.at(path) for path in _paths_in(folder)}
    periods = any(file and not file.by_cohort for file in files.values())
    for path, file in files.items():
        named = named_for(path)
        if named and file is None:
            raise InputError(
                f"{path.name} has no 'Year Age' header, and may be a login page; download it again."
            )
        if named and file and file.holds != named:
            raise InputError(
                f"{path.name} is titled {file.title[:60]!r}, or holds {file.holds}; "
                "download it again."
            )
        if file and (named or not ((file.by_cohort and periods) or file.grouped_years)):
            found.setdefault((file.grouped_ages, file.holds), []).append(file)
    for grouped in (False, True):
        own = {holds: files for (ages, holds), files in found.items() if ages == grouped}
        for choice in _CHOICES:
            if set(choice) <= set(own):
                return _chosen(choice, own)
        counts = [x for holds in ("deaths", "exposure", "value") for x in own.get(holds, [])]
        if len(counts) == 2 and "value" in own:
            return counts
    held = {holds for _, holds in found}
    if "value" in held:
        raise InputError(
            "its files have no titles; name them Deaths_1x1.txt and Exposures_1x1.txt."
        )
    raise InputError(f"{'Exposures' if 'deaths' in held else 'Deaths'}_1x1.txt is missing; {_CURE}")


def _chosen(choice: tuple[str, ...], found: Mapping[str, list[File]]) -> list[File]:
    if choice == ("life table",):
        return found["life table"]
    if choice == ("m",) and {"deaths", "exposure"} & set(found) and not found["m"][0].by_cohort:
        _warn(
            "Only one of Deaths_1x1.txt and Exposures_1x1.txt is there, so rates alone were read."
        )
    for file, *others in (found[holds] for holds in choice):
        if others:
            raise InputError(
                f"it holds both {file.path.name} and {others[0].path.name}; keep one country."
            )
    return [found[holds][0] for holds in choice]


def _by_sex(files: list[File]) -> pd.DataFrame:
    tables = [file.table() for file in files]
    tables = [
        t.assign(**{x: f.numbers(t[x]) for x in _SEXES}) for f, t in zip(files, tables, strict=True)
    ]
    names = [file.holds for file in files]
    if len(files) == 2:
        if "value" in names:
            # Nearly everywhere, fewer die than are alive.
            order = sorted((0, 1), key=lambda i: tables[i]["total"].sum())
            files, tables = [files[i] for i in order], [tables[i] for i in order]
            names = [
                "deaths",
                "lives"
                if tables[1]["year"].nunique() > tables[0]["year"].nunique()
                and tables[0]["year"].iloc[0] == tables[1]["year"].iloc[0]
                else "exposure",
            ]
            _warn(
                f"By their figures, {files[0].path.name} was read as deaths and "
                f"{files[1].path.name} as {CONTENTS[names[1]][0].lower()}; "
                "name them as the HMD does to confirm that."
            )
        if names[1] == "lives":
            tables[1], names[1] = _mid_year(tables[1]), "exposure"
            if years := set(tables[0]["year"]) & set(tables[1]["year"]):
                tables = [each[each["year"].isin(years)] for each in tables]
                _warn(
                    "There are no exposures, so the mean of each year's first and last population "
                    f"stands for them. That covers {min(years)}-{max(years)}."
                )
        ours, theirs = (x[["year", "age"]].to_numpy().tolist() for x in tables)
        if ours != theirs:
            raise InputError(
                f"{files[0].path.name} and {files[1].path.name} cover different years or ages; "
                "download both again, from one release."
            )
    keys = tables[0][["year", "age"]]
    return pd.concat(
        keys.assign(sex=sex, **{k: x[sex].to_numpy() for k, x in zip(names, tables, strict=True)})
        for sex in _SEXES
    )


def _mid_year(population: pd.DataFrame) -> pd.DataFrame:
    """Where a border moved, 1959- ends the year before, and 1959+ starts its own."""
    labels = population["year"]
    if (
        not labels.str.fullmatch(r"\d{4}[+-]?").all()
        or population.duplicated(["year", "age"]).any()
    ):
        raise InputError("the population's years are damaged or repeated; download it again.")
    years = labels.str[:4].astype(int)
    starts = population.assign(year=years)[~labels.str.endswith("-")]
    ends = population.assign(year=years - 1)[~labels.str.endswith("+")]
    both = starts.merge(ends, on=["year", "age"], suffixes=("", "_end"))
    return both.assign(
        year=both["year"].astype(str), **{x: (both[x] + both[f"{x}_end"]) / 2 for x in _SEXES}
    )


def _life_table(file: File) -> pd.DataFrame:
    table = file.table()
    frame = table[["year", "age"]].assign(m=file.numbers(table["mx"]), q=file.numbers(table["qx"]))
    if sex := re.search(r"\),\s*(Females|Males|Total)", file.title, re.I):
        frame["sex"] = sex[1]
    elif letter := re.search(r"(?:^|\.)([fmb])lt(?:per|coh)_", file.path.name):
        frame["sex"] = _BY_LETTER[letter[1]]
    return frame


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)
