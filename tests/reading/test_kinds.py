"""One invented life table in each way that offices lay theirs out. None is a publisher's file."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import actuarial as act

AGES = range(101)


def table(level):
    """Columns by symbol, from Makeham's law."""
    q = np.round(level * (0.0004 + 0.00002 * 1.102 ** np.arange(101)), 6)
    alive = 1e5 * np.cumprod(np.append(1, 1 - q))
    lived = (alive[:-1] + alive[1:]) / 2
    return {
        "q": q,
        "k": np.round(1000 * q, 3),
        "m": np.round(-np.log1p(-q), 6),
        "p": np.round(1 - q, 6),
        "l": np.round(alive[:-1]).astype(int),
        "d": np.round(-np.diff(alive)).astype(int),
        "L": np.round(lived).astype(int),
        "e": np.round(lived[::-1].cumsum()[::-1] / alive[:-1], 2),
    }


MEN, WOMEN, OTHER = table(1), table(0.7), table(1.2)
WRITTEN = {
    id(own): [{k: np.format_float_positional(v[x], trim="-") for k, v in own.items()} for x in AGES]
    for own in (MEN, WOMEN, OTHER)
}


def rows(form, own=MEN, ages=AGES):
    """A line an age. ``{q}`` is the table's own, ``{w[q]}`` women's and ``{o[q]}`` another's."""

    mine, women, other = (WRITTEN[id(each)] for each in (own, WOMEN, OTHER))
    lines = (form.format(x=x, n=x + 1, w=women[x], o=other[x], **mine[x]) for x in ages)
    return "".join(f"{line}\n" for line in lines)


def across(form, own=MEN, mark=";"):
    return rows(mark + form, own).replace("\n", "")


MALE, IN_2019 = {"sex": "male"}, {"sex": "male", "year": 2019}
KINDS = {
    "sexes over symbols and units": (
        "Table 1.9 Life tables, 2018-2020\n;Males;;;;Females\nAge;lx;qx;Lx;ex;lx;qx;Lx;ex\n"
        ";no.;rate;no.;years;no.;rate;no.;years\n"
        + rows("{x};{l};{q};{L};{e};{w[l]};{w[q]};{w[L]};{w[e]}")
        + "\nlx - number of persons surviving to exact age x\n© Ruritania 2021\n",
        IN_2019,
    ),
    "centred sexes": (
        ";;Femmes;;;Hommes;\nÂge;lx;qx;ex;lx;qx;ex\n"
        + rows("{x} ans;{w[l]};{w[q]};{w[e]};{l};{q};{e}"),
        MALE,
    ),
    "tables side by side": (
        "Life table for women;;;;Life table for men;;\n;;;;;;\nAge;qx;lx;;Age;qx;lx\n"
        + rows("{x};{w[q]};{w[l]};;{x};{q};{l}"),
        MALE,
    ),
    "one table in two halves": (
        "Alter;qx;Alter;qx\n"
        + "".join(f"{x};{MEN['q'][x]};{x + 51};{MEN['q'][x + 51]}\n" for x in range(50))
        + f"50;{MEN['q'][50]};;\n",
        {},
    ),
    "wrapped words with footnote marks": (
        "Exact age;Male;;;Female;;\n;Death probability a;Number of lives b;Life expectancy;"
        "Death probability a;Number of lives b;Life expectancy\n"
        + rows("{x};{q};{l};{e};{w[q]};{w[l]};{w[e]}")
        + "a Probability of dying within one year.\n",
        MALE,
    ),
    "stacked with titles": (
        "Tabla de mortalidad 2019. Mujeres\nEdad;qx;lx\n"
        + rows("{x};{q};{l}", WOMEN)
        + "Fuente: oficina, 2021\n\nTabla de mortalidad 2019. Hombres\nEdad;qx;lx\n"
        + rows("{x};{q};{l}"),
        IN_2019,
    ),
    "sections within sections": (
        "Età;Sopravviventi;Probabilità di morte (per mille)\n"
        + "".join(
            label + rows("{x};{l};{k}", own).replace(".", ",")
            for label, own in (
                ("2018\nMaschi\n", OTHER),
                ("Femmine\n", WOMEN),
                ("2019\nFemmine\n", WOMEN),
                ("Maschi\n", MEN),
            )
        ),
        IN_2019,
    ),
    "pages": (
        "Men\nAge,qx\n"
        + rows("{x},{q}", ages=range(50))
        + "\nPage 1\n(continued)\nAge,qx\n"
        + rows("{x},{q}", ages=range(50, 101)),
        MALE,
    ),
    "numbered columns": (
        "Věk;Pravděpodobnost úmrtí;Tabulkový počet dožívajících\n1;2;3\n" + rows("{x};{q};{l}"),
        {},
    ),
    "a measure a row, with its unit left to the figures": (
        "Sexo;Edad;Funciones;Periodo;Total\n"
        + rows(
            "Hombres;{x} años;Riesgo de muerte;2019;{k}\n"
            "Hombres;{x} años;Supervivientes;2019;{l}\n"
            "Hombres;{x} años;Tiempo por vivir;2019;{L}\n"
            "Hombres;{x} años;Esperanza de vida;2019;{e}"
        ).replace(".", ","),
        IN_2019,
    ),
    "a database's export": (
        "REF_DATE,GEO,DGUID,Age group,Sex,Element,UOM,UOM_ID,VECTOR,VALUE,STATUS,DECIMALS\n"
        + "".join(
            rows(
                f"2018/2020,{area},{{x}} years,Males,"
                "Number of survivors at age x (lx),Number,223,v1{x},{l},,0\n"
                f"2018/2020,{area},{{x}} years,Males,"
                "Death probability between age x and x+1 (qx),Number,223,v2{x},{q},,5\n"
                f"2018/2020,{area},{{x}} years,Males,"
                "Margin of error of the death probability (m.e.(qx)),Number,223,v3{x},0.1,,5",
                own,
            )
            for area, own in (("North Ruritania,A01", OTHER), ("Ruritania,A00", MEN))
        ),
        {"heading": "Ruritania", **IN_2019},
    ),
    "codes in one cell": (
        "freq,indic_de,sex,age,geo\\TIME_PERIOD\t2018 \t2019 \n"
        + "".join(
            rows(f"A,{name},M,Y{{x}},{geo}\t: \t{{{symbol}}} p", own).replace(",Y0,", ",Y_LT1,")
            for name, symbol in (("DEATHRATE", "m"), ("LIFEXP", "e"), ("PROBDEATH", "q"))
            for geo, own in (("RU", MEN), ("EL", OTHER))
        ),
        {"heading": "RU", **IN_2019},
    ),
    "codes and labels": (
        "LocID,Location,Variant,Time,MidPeriod,SexID,Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx,px,lx,"
        "dx,Lx,Sx\n"
        + rows(
            "4,Elbonia,Medium,2019,2019.5,1,Male,{x},{x},1,0.1,{o[q]},{p},{o[l]},{d},{L},{p}\n"
            "8,Ruritania,Medium,2019,2019.5,1,Male,{x},{x},1,{m},{q},{p},{l},{d},{L},{p}"
        ),
        {"heading": "ruritania", **IN_2019},
    ),
    "Dutch": (
        '"Geslacht";"Leeftijd (op 31 december)";"Perioden";"Sterftekans (kans)";'
        '"Levenden (tafelbevolking) (aantal)";"Overledenen (tafelbevolking) (aantal)"\n'
        + rows('"Mannen";"{x} jaar";"2019";"{q}";"{l}";"{d}"').replace(".", ",")
        + '"Bron: het bureau"\n',
        IN_2019,
    ),
    "years across under a measure": (
        '"Life table by sex, age and year"\n\n"sex","age","Probability of death (per 1 000) 2018",'
        '"Probability of death (per 1 000) 2019","Life expectancy 2018","Life expectancy 2019"\n'
        + rows('"men","{x} years",{o[k]},{k},{o[e]},{e}'),
        IN_2019,
    ),
    "labels that step down": (
        '"Life table"\n" "," "," ","2018","2019"\n"Death probability (per 100,000)"\n" ","Men"\n'
        + "".join(f'" "," ","{x} years",1,{round(MEN["q"][x] * 1e5, 1)}\n' for x in AGES),
        IN_2019,
    ),
    "ages across": (
        f"Dødshyppighed\n;{across('{x} år')};I alt\nMænd;2018{across('{q}', OTHER)};1\n"
        f";2019{across('{q}')};1\nKvinder;2018{across('{q}', WOMEN)};1\n"
        f";2019{across('{q}', WOMEN)};1\n",
        IN_2019,
    ),
    "a language that is not known": (
        "Yaş;Ölüm ihtimali;Hayatta kalan;Ölen;Beklenen ömür\n" + rows("{x};{k};{l};{d};{e}"),
        {},
    ),
    "no words at all": ("a;b;c;d\n" + rows("{x};{m};{q};{l}"), {}),
    "write.table": ('"age" "qx" "lx"\n' + rows('"{n}" {x} {q} {l}'), {}),
    "write.table of a matrix": (
        '"2018" "2019"\n' + rows('"{x}" {o[q]} {q}'),
        {"measure": "q", "year": 2019},
    ),
    "write.csv": ('"","x","qx"\n' + rows('"{n}",{x},{q}'), {}),
    "notes beside": (
        "age,qx,,Interest,0.03\n0,0.00042,,Radix,100000\n1,0.000422,,See the note on method,\n"
        + rows("{x},{q},,,", ages=range(2, 101)),
        {},
    ),
    "a long way down": (
        "A line of explanation that goes on\n" * 70
        + "Table number:,17\n\nage,qx\n"
        + rows("{x},{q}")
        + "\nFootnotes:\n"
        + "".join(f"{n},The words of one more footnote\n" for n in range(1, 80)),
        {},
    ),
    "intervals": ("Idade;Quociente de mortalidade\n" + rows("[{x},{n});{q}"), {}),
    "named tables": (
        "Edad,GAM 71,RV 2009\n" + rows("{x},{o[q]},{q}"),
        {"heading": "RV 2009", "measure": "q"},
    ),
    "kinds of life under the sexes": (
        "Death probabilities\n,Females,,Males,\nAge,Smoker,Non-smoker,Smoker,Non-smoker\n"
        + rows("{x},0.5,{w[q]},{q},{o[q]}"),
        {"heading": "smoker", **MALE},
    ),
    "commutation functions": ("x,lx,qx,Dx,Nx,Mx,Sx\n" + rows("{x},{l},{q},{l},{L},{d},{L}"), {}),
    "a word for years among the cells": (
        "Type,Unit,Age,Time,Flag,qx\n" + rows("Period,Years,{x},2019,x,{q}"),
        {"year": 2019},
    ),
    "both sexes beside each": (
        "qx\nAge,Male,Female,Both sexes\n" + rows("{x},{o[q]},{w[q]},{q}"),
        {"sex": "total"},
    ),
    "a corner that names the headers": (
        f"qx\nAge{across('{x}')}\nFemale{across('{q}', WOMEN)}\nMale{across('{q}')}\n",
        MALE,
    ),
    "years in the corner": ("qx\nYear,2018,2019\n" + rows("{x},{o[q]},{q}"), {"year": 2019}),
    "letters joined to symbols": ("edad,qxm,qxh\n" + rows("{x},{w[q]},{q}"), MALE),
    "words run together": ("Age,FemaleQx,MaleQx\n" + rows("{x},{w[q]},{q}"), MALE),
    "a program's names": ("age,female_death_prob,male_death_prob\n" + rows("{x},{w[q]},{q}"), MALE),
    "letters over the headers": (
        ",F,,M,\nx,lx,qx,lx,qx\n" + rows("{x},{w[l]},{w[q]},{l},{q}"),
        MALE,
    ),
    "an actuary's rate of mortality": (
        "Âge;Survivants;Taux de mortalité\n" + rows("{x};{l};{q}"),
        {},
    ),
    "subtotals": (
        "Notes,Age,Sex,qx\n" + rows(",{x},Female,{w[q]}\n,{x},Male,{q}\nTotal,{x},,0.5"),
        MALE,
    ),
    "groups among single ages": (
        "age,qx\nY_GE85,1\nY5-9,0.002\n" + rows("Y{x},{q}") + "Y101,:\nY_GE102,:\n",
        {},
    ),
    "a column that ends first": (
        "age,qx male,qx female\n" + rows("{x},{q},{w[q]}") + "101,,0.4\n102,,0.5\n",
        MALE,
    ),
    "figures in the titles": (
        "Men\nInterest,0.03,Radix,100000\n\nage,qx\n" + rows("{x},{q}"),
        MALE,
    ),
    "one title for several tables": (
        "Males and females, 1990-2019\n2019\nMales\nage,qx\n"
        + rows("{x},{q}")
        + "Females\nage,qx\n"
        + rows("{x},{w[q]}"),
        IN_2019,
    ),
    "a legend of codes": (
        "Sex (1=female 2=male),Age,qx\n" + rows("1,{x},{w[q]}") + rows("2,{x},{q}"),
        MALE,
    ),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path, registry = tmp_path_factory.mktemp("kinds") / "file", act.Registry()

    def read(content, reader=act.read_life_table, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return reader(path, registry=registry, **options)

    return read


def as_cell(text):
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text


def as_workbook(text):
    """As a spreadsheet would open and save it."""
    mark = max(";,\t", key=text.count) if ";" not in text else ";"
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append([as_cell(x.strip('"')) for x in line.split(mark)])
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_the_same_table(read, kind):
    text, options = KINDS[kind]
    assert read(text, **options).death_probabilities[:101] == pytest.approx(MEN["q"], rel=1e-12)


@pytest.mark.parametrize("kind", list(KINDS)[:10])
def test_and_does_so_as_a_workbook(read, kind):
    text, options = KINDS[kind]
    found = read(as_workbook(text), **options)
    assert found.death_probabilities[:101] == pytest.approx(MEN["q"], rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("a database's export", "set heading to one of 'North Ruritania A01', 'Ruritania A00'"),
        ("codes in one cell", "set heading to one of 'RU', 'EL'"),
        ("named tables", "line 1, columns 'GAM 71' and 'RV 2009'.*heading='GAM 71'"),
        ("kinds of life under the sexes", "set heading to one of 'Smoker', 'Non-smoker'"),
    ],
)
def test_a_choice_is_never_made_for_the_user(read, kind, message):
    text, options = KINDS[kind]
    with pytest.raises(act.InputError, match=message):
        read(text, **{name: x for name, x in options.items() if name != "heading"})
    with pytest.raises(act.InputError, match="no heading has the words 'Atlantis'"):
        read(text, **options | {"heading": "Atlantis"})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("key,qx\n" + rows("{x} ikää,{q}"), {}, "line 1 has 'qx' as q; 'key' not used.*columns="),
        ("Âge;Taux de mortalité\n" + rows("{x};{q}"), {}, "set measure"),
        (",V,,M,\nx,lx,qx,lx,qx\n" + rows("{x},{l},{q},{w[l]},{w[q]}"), MALE, "both give"),
        ("age,qx\n" + rows("Y{x},{q}").replace("Y50,", "x,"), {}, "line 52: age is 'x'"),
        (",qx\n" + rows("{n},{q}"), {}, "no header row gives both ages"),
        ("age,ex\n" + rows("{x},{e}"), {}, "no header row gives both ages"),
        ("age,qx,lx\n" + rows("{x},{k},{l}"), {"unit": "per-cent"}, "show it is 'per-mille'"),
        ("age,qx\n" + rows("{x},{q}").replace("\n50,", "\nfifty,"), {}, "line 52: age is 'fifty'"),
        ("age,qx\n" + rows("{x},{q}") + "1o1,0.5\n", {}, "line 103: age is '1o1'"),
        ('age,qx\n0,0.1\n"1,0.1\n2,0.1\n3,0.1\n', {}, "quote that opens"),
        ("age,qx\n" + rows("{x},{q}") + "\nage,qx\n" + rows("{x},{o[q]}"), {}, "both give q"),
    ],
)
def test_what_cannot_be_read_is_explained(read, text, options, message):
    with pytest.raises(act.InputError, match=message):
        read(text, **options)


def test_survivors_that_do_not_follow_from_q(read):
    with pytest.warns(act.DataWarning, match="survivors do not follow"):
        read("age,qx,lx\n" + rows("{x},{w[q]},{o[l]}"))


def test_a_period_serves_for_any_of_its_years(read):
    text = "Life table 2016 to 2018\nage,qx\n" + rows("{x},{q}")
    assert {read(text, year=year).q(65) for year in (2016, 2017, 2018)} == {MEN["q"][65]}
    with pytest.raises(act.InputError, match="reach outside"):
        read(text, year=2019)


def test_a_population_is_an_exposure_unless_it_is_at_the_start_of_the_year(read):
    body = rows("2019,{x},{d},{L}")
    data = read("année,âge,décès,population\n" + body, act.read_mortality)
    assert list(data.exposures[:, 0]) == list(MEN["L"])
    with pytest.raises(act.InputError, match="deaths alone"):
        read("année,âge,décès,population au 1er janvier\n" + body, act.read_mortality)
    with pytest.warns(act.DataWarning, match="3,000 deaths at unknown ages"):
        read(f"year,age,deaths,pop\n{body}2019,Unknown,3000,\n", act.read_mortality)


@pytest.mark.parametrize(
    ("label", "group"),
    [
        *((x, (2, 1)) for x in ("2 ans", "2 años", "2 jaar", "Y2", "[2,3)", "2 bis unter 3 Jahre")),
        *((x, (0, 1)) for x in ("< 1 year", "Moins de 1 an", "Y_LT1", "Less than 1 year")),
        *((x, (5, 5)) for x in ("De 5 a 9 años", "5 à 9 ans", "5\u20139", "AGE5-9")),
        *((x, (90, -1)) for x in ("90 ou mais", "90 y más años", "90 e oltre", "Y_GE90")),
        ("90 jaar of ouder", (90, -1)),
        ("\u2264 20", (0, 21)),
        *((x, None) for x in ("1.5", "-1", "> 85", "2 weeks", "9-5", "2019", "5 6", "N2")),
    ],
)
def test_ages(label, group):
    from actuarial.tidying.age_groups import age_group

    assert age_group(label) == group


def test_a_workbook_whose_zip_times_disagree(read):
    content = bytearray(as_workbook("age;qx\n" + rows("{x};{q}")))
    for member in zipfile.ZipFile(io.BytesIO(content)).infolist():
        content[member.header_offset + 10] ^= 1
    assert read(bytes(content)).q(65) == MEN["q"][65]


def test_the_hmds_cohort_files(read):
    title = "Ruritania, Death rates (cohort 1x1), Last modified: 1 Jan 2020\n\n"
    text = title + "Year Age Female Male Total\n"
    text += "".join(rows(f"{born} {{x}} 0.100000 {{m}} 0.100000") for born in (1900, 1901))
    data = read(text, act.read_mortality, sex="male")
    assert data.rates[65, 1965 - data.years[0]] == MEN["m"][65]
    assert np.isnan(data.rates[65, 1964 - data.years[0]])
    assert read(text, sex="male", year=1901).q(0) == pytest.approx(MEN["q"][0], rel=1e-3)


YEARS = range(1, 13)
SPOT = {n: round(2 + n / 10, 1) for n in YEARS}


def tenors(form, mark=","):
    return "".join(mark + form.format(n=n, months=12 * n, r=x, f=x + 1) for n, x in SPOT.items())


DAY = {"date": "2025-03-14"}
CURVES = {
    "a row a day": (
        f"Date{tenors('{n} Yr')}\n03/14/2025{tenors('{r}')}\n03/13/2025{tenors('{f}')}\n",
        DAY,
    ),
    "months across": (
        f"Spot curve\nmonths:{tenors('{months}')}\n14 Mar 25{tenors('{r}')}\n17 Mar 25{',' * 12}\n",
        DAY,
    ),
    "codes across": (
        f"Note: not an official release\n\nDate,BETA0{tenors('PAR{n:02}')}{tenors('ZERO{n:02}')}\n"
        f"2025-03-13,NA{tenors('NA') * 2}\n2025-03-14,4.1{tenors('{f}')}{tenors('{r}')}\n",
        {"heading": "ZERO", **DAY},
    ),
    "hundredths of a year": (f"Date{tenors('ZC{n}00YR')}\n2025-03-14{tenors('{r}')}\n", {}),
    "a column a day": (
        f"Laufzeit;13.03.2025;14.03.2025{tenors('{n} Jahre;{f};{r}', chr(10))}".replace(
            ";2.", ";2,"
        )
        .replace(";3.", ";3,")
        .replace(";4.", ";4,"),
        DAY,
    ),
    "a database's export": (
        "FREQ,DATA_TYPE,TIME_PERIOD,OBS_VALUE,OBS_STATUS"
        + tenors("B,SR_{n}Y,2025-03-14,{r},A\nB,IF_{n}Y,2025-03-14,{f},A", "\n")
        + tenors("B,SR_{n}Y,2025-03-13,{f},A", "\n"),
        {"heading": "SR", **DAY},
    ),
    "a column a currency": (
        f"Maturité,USD,EUR{tenors('{n},{f},{r}', chr(10))}",
        {"heading": "eur"},
    ),
    "beside other rates": (
        f"Term (months),Forward rate,Nominal spot yield (%){tenors('{months},{f},{r}', chr(10))}",
        {},
    ),
    "mapped": (f"T,z{tenors('{n},{r}', chr(10))}", {"columns": {"T": "maturity", "z": "rate"}}),
}


@pytest.mark.parametrize("kind", CURVES)
def test_every_kind_of_curve(read, kind):
    text, options = CURVES[kind]
    curve = read(text, act.read_curve, compounding="annual", **options)
    assert curve.discount(YEARS) == pytest.approx([(1 + x / 100) ** -n for n, x in SPOT.items()])
    for name in options:
        with pytest.raises(act.InputError, match=f"set {name}"):
            read(text, act.read_curve, **{k: x for k, x in options.items() if k != name})


def test_what_a_curve_leaves_open_is_told(read):
    text = CURVES["a row a day"][0]
    with pytest.warns(act.DataWarning, match="set compounding"):
        assert str(read(text, act.read_curve, **DAY).date) == DAY["date"]
    with pytest.raises(act.InputError, match="no curve for 2025-03-15; set date to '2025-03-14'"):
        read(text, act.read_curve, date="2025-03-15")
    with pytest.raises(act.InputError, match="could be in per cent"):
        read("Date,1Y,2Y,3Y\n2020-03-13,0.1,0.2,0.3\n", act.read_curve)
    assert "annual compounding assumed" in repr(read("maturity,rate\n1,0.03", act.read_curve))


def test_eiopas_later_workbooks(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    names = [f"{x}_31_03_2025_SWP_LLP_20_EXT_40_UFR_3.30" for x in ("CZ", "GB")]
    basic = [["Menu", "Czechia", "United Kingdom"], [None, *names], [1, 0.03, 0.04]]
    unsaved = [[f"=basic!{x}{n}" for x in "ABC"] for n in (1, 2, 3)]
    for name, own in (("RFR_spot_no_VA", basic), ("Spot_NO_VA_shock_UP", unsaved)):
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    book.save(content)
    for country, rate in (("Czech Republic", 0.03), ("UK", 0.04)):
        curve = read(content.getvalue(), act.read_curve, country=country, date="2025-03-31")
        assert curve.discount(1) == pytest.approx(1 / (1 + rate))
    assert str(read(content.getvalue(), act.read_curve, country="CZ").date) == "2025-03-31"
    with pytest.raises(act.InputError, match="never calculated"):
        read(content.getvalue(), act.read_curve, country="UK", sheet="shock_up")
    with pytest.raises(act.InputError, match="those of 2025-03-31, not 2025-04-30"):
        read(content.getvalue(), act.read_curve, country="UK", date="2025-04-30")


def test_inspect_shows_the_reading_and_the_lines_for_a_study(cli):
    Path("t.csv").write_text(KINDS["kinds of life under the sexes"][0], "utf-8")
    Path("c.csv").write_text(CURVES["a row a day"][0], "utf-8")
    Path("p.csv").write_text("product,age,Paid\nwhole-life,60,5\n", "utf-8")
    options = {
        "t.csv": ("--heading", "Smoker"),
        "c.csv": ("--date", "2025-03-14", "--compounding", "continuous"),
        "p.csv": ("--column", "Paid=amount"),
    }
    found = {k: json.loads(cli("inspect", k, *x, "--json").out) for k, x in options.items()}
    assert "'Smoker' as q male" in found["t.csv"]["columns"]
    assert found["c.csv"]["unit"] == "per-cent, by the size of the rates"
    Path("study.toml").write_text("\n".join(x["study"] for x in found.values()), "utf-8")
    result = cli("run", "study.toml", "--json")
    assert result.code == 0, result.err
    assert 'heading = "Smoker"' in cli("inspect", "t.csv", *options["t.csv"]).out
