"""The words of tables, in every language that is read. To add a language, add its words here.

Spellings stand between commas. Case, accents, spaces and punctuation do not count.
"""

SEXES = {
    "female": "females, f, w, woman, women, k, kobieta, kobiety, kobiet, ž, žena, ženy, "
    "weiblich, Frau, Frauen, femme, femmes, féminin, sexe féminin, mujer, mujeres, femenino, "
    "mulher, mulheres, feminino, femmina, femmine, donne, vrouw, vrouwen, kvinna, kvinnor, "
    "kvinder, kvinner, naiset, konur, nők, fmle, sex fmle, 女, 女性",
    "male": "males, m, man, men, mężczyzna, mężczyźni, mężczyzn, mężcz, muž, muži, männlich, Mann, "
    "Männer, maennlich, Maenner, h, homme, hommes, masculin, sexe masculin, hombre, hombres, "
    "varón, varones, masculino, homem, homens, maschio, maschi, uomini, mannen, mænd, menn, "
    "miehet, karlar, férfi, férfiak, mle, sex mle, 男, 男性",
    "total": "t, both, all, both sexes, persons, ogółem, razem, celkem, insgesamt, gesamt, "
    "zusammen, ensemble, les deux sexes, ambos sexos, ambos os sexos, hm, totale, "
    "maschi e femmine, totaal, mannen en vrouwen, totaal mannen en vrouwen, "
    "beide geslachten samen, totalt, i alt, begge kjønn, båda könen, yhteensä, btsx, sex btsx",
}
BOTH_SEXES = (
    "both sexes, unisex, obie płcie, obě pohlaví, beide Geschlechter, deux sexes, ambos sexos, "
    "ambos os sexos, maschi e femmine, beide geslachten, begge kjønn, båda könen"
)
"""In a title, where a word like "total" could mean anything."""

COLUMNS = {
    "year": "years, calendar year, period, time period, rok, lata, Jahr, Kalenderjahr, année, "
    "années, période, año, años, periodo, ano, anno, jaar, perioden, år, vuosi, év, ref date, "
    "reference period, year code",
    "birth_year": "year of birth, cohort, rok urodzenia, rok narození, ročník, Geburtsjahr, "
    "Geburtsjahrgang, génération, année de naissance, año de nacimiento, anno di nascita, "
    "ano de nascimento, geboortejaar, födelseår",
    "age": "ages, x, age x, age years, age in years, age group, attained age, exact age, wiek, "
    "wiek x, věk, věk x, Alter, Alter x, Altersgruppe, vollendetes Alter, edad, edades, idade, "
    "idades, età, leeftijd, ålder, alder, ikä, aldur, életkor, age grp, 年齢",
    "sex": "gender, płeć, pohlaví, Geschlecht, sexe, sexo, sesso, geslacht, kön, køn, kjønn, "
    "sukupuoli",
    "deaths": "death, number of deaths, death count, zgony, liczba zgonów, zemřelí, úmrtí, "
    "počet zemřelých, počet úmrtí, Sterbefälle, Todesfälle, Gestorbene, décès, defunciones, "
    "muertes, óbitos, decessi, morti, sterfgevallen, overledenen, döda, døde, kuolleet",
    "exposure": "exposures, exposure to risk, exposed to risk, central exposure, person years, "
    "ekspozycja, osobolata, expozice, střední stav, Exposition, Personenjahre, exposición, "
    "expuestos, exposição, esposti, mid year population, mean population, average population, "
    "population moyenne, población media, popolazione media, gemiddelde bevolking, "
    "mittlere Bevölkerung, medelfolkmängd, risktid",
    "m": "mx, nmx, mxt, central rate, central death rate, central death rates, "
    "central rate of mortality, central mortality, central death, "
    "central mortality rate, age specific death rate, "
    "age specific death rates, współczynnik zgonów, míra úmrtnosti, Sterbeziffer, "
    "taxa central de mortalidade, tasa central de mortalidad, sterftecijfer",
    "q": "qx, nqx, qxt, probability of death, probability of dying, death probability, "
    "death probabilities, probabilities of death, probabilities of dying, mortality probability, "
    "mortality quotient, Sterbewahrsch, prawdopodobieństwa zgonu, probabilidad de fallecer, "
    "proportion dying, risk of death, death risk, death risks, probdeath, "
    "prawdopodobieństwo zgonu, pravděpodobnost úmrtí, Sterbewahrscheinlichkeit, "
    "Sterbewahrscheinlichkeiten, quotient de mortalité, quotients de mortalité, "
    "probabilité de décès, probabilités de décès, riesgo de muerte, probabilidad de muerte, "
    "probabilidad de morir, probabilidades de muerte, probabilidad de fallecimiento, "
    "probabilidade de morte, probabilidades de morte, quociente de mortalidade, "
    "probabilità di morte, sterftekans, sterftekansen, sterfterisico, sterftequotiënt, dödsrisk, "
    "dödsrisker, dødssannsynlighet, dødshyppighed, kuolemanvaara, halálozási valószínűség",
    "survivors": "lx, number surviving, number of survivors, number of lives, left alive, "
    "number alive, liczba dożywających, počet dožívajících, Überlebende, survivants, survivantes, "
    "supervivientes, sobrevivientes, sobreviventes, sopravviventi, overlevenden, levenden, "
    "kvarlevande, overlevende, elossa olevat",
    "improvement": "improvement rate, improvement rates, mi, mortality improvement, "
    "improvements, projection scale, scale mp, amélioration, mejora, Trendfunktion",
    # These could be q or m.
    "value": "values, obs value, rate, rates, mortality, death rate, death rates, mortality rate, "
    "mortality rates, wartość, umieralność, hodnota, úmrtnost, Wert, Sterblichkeit, Sterberate, "
    "valeur, valor, valore, waarde, numeric, fact value numeric",
    "duration": "years since selection",
    "population": "populacja, populace, pop, población, população, popolazione, bevolking, "
    "Bevölkerung",
}
"""Each is a whole header, or words within one."""

OFFICIAL_RATES = (
    "taux de mortalité, tasa de mortalidad, tasas de mortalidad, taxa de mortalidade, "
    "taxas de mortalidade, tasso di mortalità, tassi di mortalità"
)
"""An office's series of these is of m. An actuary's table of them is of q."""

PROBABILITY = "probability, prob, probabilité, probabilidad, probabilidade, probabilità, kans"
"""Beside a word for deaths, these make it q."""

OTHER_MEASURES = (
    "life expectancy, expectation of life, expectancy, lifexp, years lived, person years lived, "
    "pylived, totpylived, stationary population, number dying, people dying, "
    "probability of surviving, probability of survival, survival probability, "
    "survival probabilities, survival ratio, probsurv, Lebenserwartung, "
    "Überlebenswahrscheinlichkeit, durchlebte Jahre, zu durchlebende, espérance de vie, "
    "probabilité de survie, esperanza de vida, población estacionaria, años vividos, "
    "defunciones teóricas, expectativa de vida, esperança de vida, speranza di vita, "
    "anni vissuti, probabilità prospettive, levensverwachting, overlevingskans, "
    "sterfgevallen in de tafel, trwanie życia, naděje dožití, střední délka života, "
    "medellivslängd, middellevetid, forventet levealder, elinajanodote"
)
"""What else a life table holds."""

MARGINS = (
    "margin of error, standard error, std error, variance, confidence, uncertainty, lower bound, "
    "upper bound, lower limit, upper limit, flag, flags, marge d'erreur, intervalle de confiance, "
    "Standardfehler"
)
"""A header with one of these is about another column."""
SHORT_MARGINS = "m e, se, sd, ci, lower, upper, low, high, lci, uci"
"""So is one with these beside a measure. On their own they could name a place."""

NO_AGE = (
    "not stated, ns, unknown, unk, age unknown, unknown age, all ages, total all ages, "
    "unbekannt, Alter unbekannt, inconnu, non déclaré, tous âges, no consta, todas las edades, "
    "ignorada, idade ignorada, non indicato, onbekend, nieustalony"
)

AGE_WORDS = {
    "": "year, years, yr, yrs, old, age, ages, aged, than, lat, lata, rok, roky, let, Jahr, Jahre, "
    "Jahren, an, ans, de, año, años, ano, anos, anno, anni, di, da, jaar, dan, år, v, "
    "vuotta, ára, év, éves, 歳, 年",
    "-": "to, and, or, bis, und, oder, i, a, do, à, et, ou, y, e, o, tot, en, of, och, og, eller",
    "+": "over, older, more, above, plus, ge, więcej, více, älter, mehr, más, mais, più, oltre, "
    "ouder, meer, äldre, derover, eldre, 歳以上, 以上",
    "<": "under, less, lt, below, younger, unter, poniżej, moins, menos, menor, menores, meno, "
    "jonger",
}
"""What stands round the figures of an age, by the sign that says the same."""

_PER = "(per|na|je|pour|por|pr|op|x) (cada )?"
UNITS = {
    "per-100000": rf"{_PER}(100 ?000\b|cent mille|cien mil)",
    "per-10000": rf"{_PER}10 ?000\b",
    "per-mille": rf"\u2030|\b{_PER}"
    r"(1 ?000\b(?! 0)|thousand|tysiac|tisic|tausend|mille?\b|mil\b|duizend|tusen)|"
    r"^1 ?000 ?(?=[qm])|per ?mille|pro ?mil\w*",
    "per-cent": r"%( p a\b)?|per ?cent\b|procent\w*|prozent|pour ?cent\b|por ci?ento|per cento",
}
"""Patterns, for words in lower case with single spaces."""

BY_BIRTH = (
    r"[ck]ohort|year of birth|birth year|^birth\b|geburtsjahr|generationen|urodzenia|narozeni|"
    r"par generation|annee de naissance|ano de nacimiento|anno di nascita|geboortejaar"
)
START_OF_YEAR = r"\b(1(st|er)? (de )?(jan|ene|gen)|jan\w* 1\b|31 (de )?d[ei][cz]|dec\w* 31\b)"
COUNTRIES = "country, country code, geo, kraj, země, Land"

SAME_COUNTRY = (
    "GB, UK, United Kingdom, Great Britain",
    "CZ, Czechia, Czech Republic",
    "TR, Türkiye, Turkey",
    "GR, EL, Greece",
    "EUR, Euro, euro area, eurozone",
    "US, USA, United States",
)
"""Publishers rename them from one year to the next."""

CURVE_COLUMNS = {
    "value": "obs value, valeur, valor, Wert",
    "date": "datum, data, fecha, time period, valuation date, as of date, observation date",
    "maturity": "months, term, tenor, year, years, maturity years, term years, maturity in years, "
    "maturities, zapadalność, termin, lata, splatnost, roky, Laufzeit, Restlaufzeit, Jahre, "
    "maturité, échéance, durée, plazo, vencimiento, prazo, scadenza, looptijd, löptid",
    "rate": "spot, spot rate, spot rates, zero rates, zero coupon rate, zero coupon yield, "
    "taux zéro coupon, zero rate, zero spot, zero coupon, yield, interest rate, "
    "stopa, stopa spot, stopa procentowa, sazba, úroková sazba, Zins, Zinssatz, taux, tipo, tasa, "
    "taxa, tasso, rente, ränta",
}
OTHER_RATES = (
    "forward, forwards, fwd, discount, df, par yield, par rate, spread, price, svenf, "
    "svenpy, sven1f, Terminzins, Diskontfaktor, actualisation"
)
"""What a file of spot rates can hold beside them."""
TENORS = {
    1: "y, yr, yrs, year, years, j, Jahr, Jahre, a, an, ans, año, años, ano, anos, anno, anni, "
    "jaar, år, rok, lata, lat, let",
    12: "m, mo, mos, mth, month, months, Monat, Monate, mois, mes, meses, mesi, maanden",
    52: "w, wk, week, weeks",
}
"""By how many make a year."""

RECORDS = {
    "birth_date": "dob, date of birth, born, birth, data urodzenia, datum narození, Geburtsdatum",
    "entry_date": "entry, date of entry, start date, date joined, date of joining, "
    "commencement date, date of commencement, data wejścia, datum vstupu, Eintrittsdatum",
    "exit_date": "exit, date of exit, end date, date left, date of leaving, leaving date, "
    "termination date, data wyjścia, datum výstupu, Austrittsdatum",
    "death_date": "dod, date of death, data zgonu, datum úmrtí, Todesdatum, Sterbedatum",
    "died": "dead, death, deceased, event, exit reason, reason for exit, cause of exit, exit type, "
    "zgon, úmrtí, verstorben",
    "amount": "pension, annual pension, pension pa, annual amount, pension amount, sum assured, "
    "sum insured, kwota, částka, Betrag",
    "sex": COLUMNS["sex"],
    "life_id": "member id, member no, member number, member, person id, id, policy id, "
    "policy number, policy no",
}
"""The columns of members' records. Of several that could name the life, the first is taken."""
OUTCOMES = {
    "died": "1, true, t, yes, y, dead, death, deceased, tak, prawda, ano, pravda, ja, wahr",
    "lived": "0, false, f, no, n, alive, living, active, in force, censored, left, withdrawal, "
    "withdrawn, withdrew, lapse, lapsed, surrender, surrendered, transfer, transferred, "
    "transfer out, retired, retirement, commuted, matured, maturity, expired, expiry, "
    "nie, fałsz, ne, nepravda, nein, falsch",
}
"""How a member's record ends."""

MONTHS = (
    "jan|sty|led|ene|gen|i$",
    "fe[bv]|lut|uno|ii$",
    "mar|maer|mrz|maart|mrt|bre|iii$",
    "a[pvb]r|kwi|dub|iv$",
    "ma[yjig]|mei|kve|v$",
    "jun|juin|giu|cze|cerv(en$|na)|vi$",
    "jul|juil|lug|lip|cervenc|cervenec|vii$",
    "aug|aou|ago|sie|srp|viii$",
    "se[pt]|wrz|zar|ix$",
    "o[cktu]t|paz|rij|x$",
    "nov|lis|xi$",
    "de[cz]|dic|gru|pro|xii$",
)
"""How each month's name starts. Roman numerals are whole."""

NOTES = (
    r"sources?|notes?|footnotes?|źródło|uwag[ai]|zdroj|pozn(ámk[ay]|\.)?|quelle|hinweis|"
    r"anmerkung\w*|champ|fuente|fonte|notas?|bron|källa|kilde"
)
TOTALS = (
    "total, totals, grand total, subtotal, sum, all, t, both, both sexes, persons, suma, ogółem, "
    "razem, součet, celkem, Summe, insgesamt, gesamt, totale, totaal, ensemble"
)
MISSING = (
    *("", ".", "..", "...", "\u2026", ":", "-", "\u2013", "\u2014", "na", "n/a", "nan", "null"),
    *("none", "n.a.", "n.d.", "not applicable", "not available", "suppressed", "missing"),
)
"""What publishers write for a figure that they do not give, in lower case."""
