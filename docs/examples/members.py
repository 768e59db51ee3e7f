"""Write members.xlsx: an invented scheme's extract, as untidy as an administrator's."""

import datetime
import sys

import numpy as np
import xlsxwriter

DATE = datetime.date(2025, 3, 31)
HEADERS = ["Mbr No", "Cat", "Sex", "Born", "Grade", "NRA", "Pre 97 (£)", "Post 97 (£)"]
HEADERS += ["Tax free cash", "Spouse DOB", "Date joined"]
AGES = {"P": (60, 92), "D": (48, 64), "W": (66, 96), "Deceased": (75, 95)}


def members(n=120):
    rng = np.random.default_rng(1)

    def years_ago(years):
        return DATE - datetime.timedelta(int(365.25 * years))

    for number in range(n):
        status = str(rng.choice(list(AGES), p=[0.58, 0.26, 0.13, 0.03]))
        age, manager = rng.uniform(*AGES[status]), rng.random() < 0.12
        man = rng.random() < (0.1 if status == "W" else 0.65)
        pension = rng.lognormal(8.5 + manager, 0.6) / (1 + (status == "W"))
        early = np.clip((age - 50) / 45, 0, 1)
        spouse = years_ago(age + rng.normal(-3 if man else 3, 3))
        yield [
            f"{number + 1:05}",
            status,
            1 if man else 2,
            years_ago(age),
            "M" if manager and status != "W" else "S",
            65 if status == "D" else None,
            round(pension * early, 2) or None,
            round(pension * (1 - early), 2) or None,
            round(2 * pension, 2) if status == "D" else None,
            spouse if status == "P" and rng.random() < 0.4 else None,
            years_ago(age - rng.uniform(20, 35)),
        ]


def write(path):
    rows = list(members())
    pensioners = [row for row in rows if row[1] == "P"]
    rows.append(["00121", *pensioners[3][1:]])  # one member, entered twice
    pensioners[9][6] = round(100 * pensioners[9][6])  # in pence
    pensioners[20][1] = "p "
    pensioners[30][3] = f"{pensioners[30][3]:%d %b %Y}"
    pensioners[40][7] = f"£{pensioners[40][7]:,.2f}"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        book.add_worksheet("Notes").write(0, 0, "Invented data. Grade M is management.")
        sheet = book.add_worksheet("Members")
        sheet.set_column(1, len(HEADERS), 14)
        sheet.write(0, 1, "Example Pension Scheme: membership as at 31 March 2025")
        for number, row in enumerate([HEADERS, *rows[:60], [], *rows[60:]], 2):
            sheet.write_row(number, 1, row)


if __name__ == "__main__":
    write(sys.argv[1] if sys.argv[1:] else "members.xlsx")
