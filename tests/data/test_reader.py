"""Every layout holds the same known values, so a misreading cannot pass."""

import datetime as dt
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dwsym import DwsymError, read_series

X = np.round(np.random.default_rng(3).normal(900, 700, 48), 2)
WHOLE = np.abs(np.round(X)).astype(int)
YEARS = range(1971, 2019)
MONTHS = pd.date_range("2001-01-01", periods=48, freq="MS")
MONTH_ENDS = pd.date_range("2001-01-31", periods=48, freq="ME")
WEEKDAYS = pd.bdate_range("2021-03-01", periods=48)


def rows(form, times=YEARS, values=X):
    return "".join(form.format(t=t, x=x) + "\n" for t, x in zip(times, values, strict=False))


def european(text):
    return text.translate(str.maketrans(".,", ",."))


def dated(times, spelling="%Y-%m-%d"):
    return "date;value\n" + rows("{t:" + spelling + "};{x}", times)


def without(text, start):
    return "".join(line for line in text.splitlines(True) if not line.startswith(start))


def joined(mark, cells):
    return mark.join(map(str, cells))


@pytest.fixture
def read(tmp_path):
    def call(content, *args, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_series(path, *args, **options)

    return call


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    raw = io.BytesIO()
    book.save(raw)
    return raw.getvalue()


PLAIN = "year,flow\n" + rows("{t},{x}")
LAYOUTS = {
    "fred": "observation_date,GDP\n" + rows("{t:%Y-%m-%d},{x}", MONTHS),
    "alfred": "realtime_start,date,value\n" + rows("2024-05-01,{t:%Y-%m-%d},{x}", MONTHS),
    "ecb portal": '"DATE","TIME PERIOD","Rate (FM.M)"\n'
    + rows('"{t:%Y-%m-%d}","{t:%Y%b}","{x}"', MONTH_ENDS),
    "sdmx": "DATAFLOW,LAST UPDATE,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,DECIMALS\n"
    + rows("ESTAT:X(1.0),12/03/24 23:00:00,DE,{t:%Y-%m},{x},,2", MONTHS),
    "eurostat": f"freq,geo\\TIME_PERIOD\t1970 \t{joined(' ' + chr(9), YEARS)}\n"
    f"A,DE\t: \t{joined(' p' + chr(9), X)}\n",
    "world bank": '"Data Source","WDI",\n\n"Last Updated Date","2024-06-28",\n\n'
    f'"Country Name","Code",{joined(",", (f"{y} [YR{y}]" for y in YEARS))},\n'
    f'"Korea, Rep.","KOR",{joined(",", X)},\n',
    "bls": "Series ID,Year,Period,Label,Value\n"
    + rows("CUUR0,{t:%Y},M{t:%m},{t:%Y %b},{x}", MONTHS),
    "year and month": "year,month,flow\n" + rows("{t.year},{t.month},{x}", MONTHS),
    "year and month, untitled": rows("{t.year}  {t.month:2}  {x:9}", MONTHS),
    "year and month's name": "Year,Month,Sales\n" + rows("{t:%Y,%B},{x}", MONTHS),
    "year and quarter": "year,quarter,gdp\n"
    + rows("{t.year},{t.quarter},{x}", pd.period_range("2001Q2", periods=48, freq="Q")),
    "year, month, day": "year,month,day,v\n" + rows("{t.year},{t.month},{t.day},{x}", WEEKDAYS),
    "year and week": "year,week,v\n"
    + rows("{t:%G,%V},{x}", pd.date_range("2020-10-05", periods=48, freq="7D")),
    "destatis": "Tabelle: 61111-0002\n;;VPI\n" + european(rows("{t:%Y;%B};{x}", MONTHS)),
    "date and clock": "Date;Time;Load\n"
    + rows("{t:%d/%m/%Y;%H:%M};{x}", pd.date_range("2020-01-13", periods=48, freq="h")),
    "a column a month": "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n"
    + "".join(f"{2001 + i},{joined(',', row)},{i}\n" for i, row in enumerate(X.reshape(4, 12))),
    "blank weekends": "day,rate\n"
    + pd.Series(X, WEEKDAYS).asfreq("D").to_csv(header=False, na_rep="."),
    "pandas": pd.Series(X).to_csv(),
    "pandas, two indexes": pd.DataFrame({"year": YEARS, "flow": X}).to_csv(),
    "r": '"x"\n' + rows('"{t}" {x}', range(1, 49)),
    "r, csv": '"","year","x"\n' + rows('"{t[0]}",{t[1]},{x}', enumerate(YEARS, 1)),
    "comments": "# station 12, 1971 on\n#  year  flow\n" + rows("  {t}  {x:10}"),
    "excel": "sep=;\n" + european("Jahr;Wert\n" + rows("{t};{x:,}")),
    "title and total": "Table 3: flow in 2018\n\n" + PLAIN + "Total,4000\n\nSource: gauge 7\n",
    "year as title": "2018\n" + PLAIN + "\n1,provisional\n",
    "header repeated": PLAIN.replace("1990,", "\n,\nyear,flow\n1990,"),
    "shuffled": "year,flow\n"
    + joined("", sorted(rows("{t},{x}").splitlines(True), key=lambda s: s[::-1])),
    "quoted": '"year","flow"\n' + rows('"{t}","{x:,}"'),
    "spaces in numbers": european(rows("{t}\t{x:,}")).replace(".", "\u202f"),
    "swiss": rows("{t};{x:,}").replace(",", "'"),
    "money": "year\tsum\n"
    + "".join(
        f"{t}\t${x:,}\n" if x > 0 else f"{t}\t(${-x:,})\n" for t, x in zip(YEARS, X, strict=True)
    ),
    "true minus and per cent": rows("{t},{x} %").replace("-", "−"),
    "markdown": "| year | flow |\n|---|---|\n" + rows("| {t} | {x} |"),
    "one column, decimal commas": european("Wert\n" + rows("{x}")),
    "one line": joined(", ", X),
    "one line, spaces": joined(" ", X),
    "double spaced": rows("{x}\n"),
    "named x": "x\n" + rows("{x:e}"),
    "labels": "name,score\n" + rows("case,{x}") + "Mean,900\n",
    "utf-16": ("year\tflow\r\n" + rows("{t}\t{x}\r")).encode("utf-16"),
    "each year once": "Year,Month,v\n"
    + joined(
        "",
        (
            f"{t.year if t.month == 1 else ''},{t.month},{x}\n"
            for t, x in zip(MONTHS, X, strict=True)
        ),
    ),
    "year and roman quarter": "Year,Quarter,v\n"
    + rows("{t},{x}", [f"{y},{q}" for y in range(2001, 2013) for q in ("I", "II", "III", "IV")]),
    "total on the right": "flow,\n" + rows("{x},") + "4000,Total\n",
    "pandas, further right": workbook(
        a=[[None] * 3 + [0], *([None, None, *x] for x in enumerate(X))]
    ),
    "shift jis": ("年月,値\n" + rows("{t.year}年{t.month}月,{x}", MONTHS[::-1], X[::-1])).encode(
        "cp932"
    ),
    "a unit": "year,flow\n" + rows("{t},{x} m³/s"),
    "a currency first": "year;flow\n" + european(rows("{t};kr {x:,}")),
    "a unit, one column": european("pris\n" + rows("{x} zł")),
    "a new page": "Flow\n" + PLAIN.replace("1990,", "Page 2\nFlow\nyear,flow\n1990,"),
    "two words of a unit": "year,price\n" + rows("{t},{x} € /MWh"),
    "codes beside it": "year,seat,flow\n" + rows("{t},{t}7A,{x}").replace("A", "B", 9),
    "a note with a comma": PLAIN.replace("1990,", "Note: new gauge, see below\n1990,"),
    "the same years twice": "year,flow,,year,empty\n" + rows("{t},{x},,{t},"),
    "old mac": PLAIN.replace("\n", "\r"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(read, layout):
    assert read(LAYOUTS[layout]).values.tolist() == X.tolist()


SPELLINGS = [
    *((MONTHS, s) for s in ("%d/%m/%Y", "%m/%d/%Y", "%b-%y", "%B %Y", "%Y%m", "%YM%m", "%m.%Y")),
    *((MONTHS, s) for s in ("%Y.%m", "%Y年%m月", "%d.%m.%y", "%Y:%m")),
    *((MONTH_ENDS, s) for s in ("%d.%m.%Y", "%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%Y/%m/%d")),
    *((WEEKDAYS, s) for s in ("%Y%m%d", "%A, %d %B %Y", "%m/%d/%Y 4:00:00 PM", "%d%b%Y")),
    (pd.date_range("2001-01-31", periods=48, freq="BME"), "%Y-%m-%d"),
    (pd.date_range("2020-11-02", periods=48, freq="W-MON"), "%G-W%V"),
    (pd.date_range("1975-12-31", periods=48, freq="YE"), "%d/%m/%y"),
    (pd.date_range("2021-03-01", periods=48, freq="B", tz="US/Eastern"), "%Y-%m-%d %H:%M:%S%z"),
    (pd.date_range("2021-11-06", periods=48, freq="h", tz="US/Eastern"), "%Y-%m-%dT%H:%M%z"),
    (pd.bdate_range("2021-03-01", periods=48, freq="C", weekmask="Sun Mon Tue Wed Thu"), "%F"),
]
QUARTERS = pd.period_range("1998Q3", periods=48, freq="Q")
LABELS = {
    **{spelling + times.freqstr: times.strftime(spelling) for times, spelling in SPELLINGS},
    **{
        s: QUARTERS.strftime(s)
        for s in ("%Y-Q%q", "Q%q %Y", "%qQ%y", "%Y Q%q", "%Y.%q", "%Y:%q", "T%q %Y")
    },
    **{
        f"summer time ends, {form}": [
            t.strftime(f"%Y-%m-%d %H:%M {form}").format(t.utcoffset().seconds // 3600)
            for t in pd.date_range("2024-10-26", periods=48, freq="h", tz="Europe/Oslo")
        ]
        for form in ("UTC+0{}:00", "GMT+{}", "(UTC+0{}00)", "%Z", "%z %Z")
    },
    "roman quarters": [f"{y}-{q}" for y in range(2001, 2013) for q in ("I", "II", "III", "IV")],
    "footnotes": [f"{y}{('', '¹', ' (2)')[y % 3]}" for y in YEARS],
    "notes in brackets": [f"{y}{' [note 1]' * (y > 2016)}" for y in YEARS],
    "marked months": [f"{t:%b %Y}{('', '*', ' (p)')[t.month % 3]}" for t in MONTHS],
    "seasons": [f"{y}/{(y + 1) % 100:02}" for y in YEARS],
    "decimal years": [f"{2001 + i / 12:.3f}" for i in range(48)],
    "excel serials": (WEEKDAYS - pd.Timestamp("1899-12-30")).days,
    "unix time": [1_600_000_000 + 3600 * i for i in range(48)],
    "german": [
        f"{month} {year}"
        for year in range(2001, 2005)
        for month in "Jan Feb März Apr Mai Juni Juli Aug Sep Okt Nov Dez".split()  # noqa: SIM905
    ],
}


@pytest.mark.parametrize("spelling", LABELS)
def test_dates_are_understood(read, spelling):
    """Only dates that were understood can be put in order, or be seen to lack one."""
    lines = rows("{t};{x}", LABELS[spelling]).splitlines(True)
    series = read("date;value\n" + "".join(reversed(lines)))
    assert series.values.tolist() == X.tolist()
    assert any("date order" in note for note in series.notes)
    with pytest.raises(DwsymError, match=r"line 22: there is no value for.*--allow-gaps"):
        read("date;value\n" + "".join(lines[:20] + lines[21:]))


FAULTS = {
    "absent year": (without(PLAIN, "1980"), "line 11: there is no value for 1980"),
    "blank": ("year,flow\n" + rows("{t},{x}", values=[*WHOLE[:9], "", *WHOLE]), "line 11: .*1980"),
    "absent month end": (without(dated(MONTH_ENDS), "2002-03"), "no value for 2002-03"),
    "holiday": (without(dated(WEEKDAYS), "2021-04-05"), "2021-04-05.*holidays"),
    "blank holiday": (
        pd.Series(X, WEEKDAYS).drop("2021-04-05").asfreq("D").to_csv(),
        "the value for 2021-04-05 is missing",
    ),
    "one weekend absent": (
        without(dated(pd.date_range("2021-03-01", periods=48)), ("2021-03-13", "2021-03-14")),
        "no value for 2021-03-13",
    ),
    "extra date": (dated(MONTHS[:47].append(pd.to_datetime(["2004-11-10"]))), "uneven"),
    "empty line, no dates": (rows("{x}") + "\n" + rows("{x}"), "line 49: value 49 is missing"),
    "twice": (PLAIN + "1980,5\n", "line 50: 1980 appears more than once"),
    "bad date": (PLAIN.replace("1980,", "198O,"), "line 11: '198O' is not a date"),
    "no such day": (dated(MONTH_ENDS).replace("2002-02-28", "2002-02-30"), "not a date"),
    "bad number": (PLAIN.replace(f",{X[5]}", ",12x"), "line 7: '12x' is not a number"),
    "a multiplier": (PLAIN.replace(f",{X[5]}", ",12 k"), "'12 k' is not a number"),
    "huge": (PLAIN.replace(f",{X[5]}", ",1e999"), "too large"),
    "two marks": (dated(MONTHS).replace(str(X[5]), "1,5"), "line 7: .*decimal mark"),
    "unquoted thousands": ("year,flow\n" + rows("{t},{x:,}"), "needs quotation marks"),
    "open quote": (PLAIN.replace("1980,", '1980,"'), "line 11: a quotation mark"),
    "day or month": (
        "d,v\n" + rows("{t}/2020,{x}", ["01/02", "02/01", "03/07", "09/11", "05/04"]),
        "--date-order",
    ),
    "one number or two": (rows("{x},5", values=WHOLE), "--decimal"),
    "thousands or decimals": (
        "a\tb\n" + european(rows("{t}\t{x:,}", values=[1120, 963] * 9)),
        "--decimal",
    ),
    "two columns": ("year,a,b\n" + rows("{t},{x},{x}"), "2 series: 'a', 'b'.*--column"),
    "all missing": ("year,flow\n" + rows("{t:},n/a", MONTHS), "'flow' has no values"),
    "a bound first": ("<0.5\n" + rows("{x}"), "line 1: '<0.5' is not a number"),
    "a bound below the header": ("lead\n< LOD\n" + rows("{x}"), "line 2: '< LOD'"),
    "a bound last": (rows("{x}") + ">100\n", "line 49: '>100'"),
    "a slip first": ("1.2.3\n" + rows("{x}"), "line 1: '1.2.3'"),
    "a multiplier first": ("1.2k\n" + rows("{x}"), "line 1: .*the unit 'k'"),
    "mostly bounds": ("year,lead,flow\n" + rows("{t},<0.5{t},{x}"), "2 series: 'lead', 'flow'"),
    "mixed units": ("year,mass\n" + rows("{t},{x} kg").replace("kg", "lb", 1), "'mass'|'lb'"),
    "mixed units, no dates": (rows("{x}kg").replace("kg", "lb", 9), "here are 'lb', 'kg'"),
    "a unit and none": (
        "year,v\n" + rows("{t},{x} k").replace(" k", "", 1),
        "line 3: .*the unit 'k'",
    ),
    "blank beside dates": ("date,flow\n" + rows("{t:%F},", MONTHS), "'flow' has no values"),
    "blank beside two times": ("id,year,flow\n" + rows("{t},{t},"), "'flow' has no values"),
    "blank beside months": (
        "year,month,flow\n" + rows("{t.year},{t.month},", MONTHS),
        "'flow' has no values",
    ),
    "words beside years": ("year;flow\n" + rows("{t};high"), "'flow' holds text, such as 'high'"),
    "years alone": ("year\n" + rows("{t}"), "'year' tells the time"),
    "many blanks": ("year,flow\n" + rows("{t},{x}", values=[5, 7, ""] * 16), "1973 is missing"),
    "a second header": (
        PLAIN.replace("1990,", "year,rain\n1990,"),
        "'table 1/flow', 'table 2/rain'. Table 2 starts at line 21",
    ),
    "another title": ("Flow\n" + PLAIN.replace("1990,", "Rain\nyear,flow\n1990,"), "'Rain'"),
    "a second title": (PLAIN + "Rain\n" + rows("{t},{x}"), r"starts at line 50 \('Rain'\)"),
    "a second header in a comment": (
        "# year flow\n" + rows("{t} {x}").replace("1990 ", "# year rain\n1990 "),
        "'table 1/flow', 'table 2/rain'",
    ),
    "empty": ("", "nothing in it"),
    "prose": ("Dear reader,\nthere are no data.\n", "no column of numbers"),
    "json": ('{"x": [1, 2]}', "JSON"),
    "binary": (bytes(range(256)), "not a text file"),
    "xls": (b"\xd0\xcf\x11\xe0 and so on", "Save it as xlsx"),
    "cut xlsx": (workbook(a=[[1]])[:300], "not a readable xlsx"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_named(read, fault):
    content, message = FAULTS[fault]
    with pytest.raises(DwsymError, match=message) as caught:
        read(content)
    assert "data.csv" in str(caught.value)


def test_options_settle_what_is_ambiguous(read):
    dates = FAULTS["day or month"][0]
    assert read(dates, date_order="mdy", allow_gaps=True).values[:2].tolist() == list(X[:2])
    by_day = read(dates, date_order="dmy", allow_gaps=True)
    assert by_day.values.tolist() == X[[1, 0, 4, 2, 3]].tolist()
    assert read(FAULTS["one number or two"][0], decimal=",").values.tolist() == list(WHOLE + 0.5)
    assert read(FAULTS["thousands or decimals"][0], decimal=",").values[0] == 1120
    assert read(FAULTS["thousands or decimals"][0], decimal=".").values[0] == 1.12


def test_going_on_across_a_gap_says_so(read):
    series = read(FAULTS["absent year"][0], allow_gaps=True)
    assert series.values.tolist() == np.delete(X, 9).tolist()
    assert "1980" in series.notes[0]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (dated(MONTHS, "%m/%d/%Y"), "month, day, year"),
        (PLAIN.replace(f",{X[5]}", ",-9999"), "-9999 was read as a value"),
        (PLAIN.replace("2018,", "2O18,"), "Skipped line 49"),
        (pd.Series(X).to_csv(index=False), "Line 1 ('0') was read as data"),
        ("2020\n" + rows("{x}"), "Line 1 ('2020') was read as data"),
        ("when,v\n" + rows("term {t},{x}"), "not understood as dates"),
        ("site,v\n" + rows("A,{x}") + rows("B,{x}"), "2 blocks by 'site'"),
        ("year;v\n" + european(rows("{t};{x:,}", values=WHOLE)), "--decimal"),
        ("12x\n" + rows("{x}"), "Line 1 ('12x') was read as a heading"),
        ("year,rain,flow\n" + rows("{t},,{x}"), "'rain' has no values"),
        ("year,id,site,v\n" + rows("{t},9{t},A,{x}"), "'id' only counts; 'site' holds text"),
        ("year,v\n" + rows("{t},{x} kr"), "without their unit, 'kr'"),
    ],
    ids=range(12),
)
def test_doubts_are_noted(read, content, note):
    assert note in " ".join(read(content).notes)


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_thousands_marks_of_either_kind(read, delimiter):
    values = [1120, *WHOLE]
    text = rows("{t}" + delimiter + "{x:,}", range(1970, 2019), values)
    assert read(text).values.tolist() == read(european(text)).values.tolist() == values


def test_whole_numbers_are_not_taken_for_decimals_or_years(read):
    for content in (rows("{t},{x}", values=WHOLE), rows("{t} {x}", range(1, 49), WHOLE)):
        assert read(content).values.tolist() == WHOLE.tolist()
    like_years = 1900 + WHOLE % 100
    assert read("year,v\n" + rows("{t},{x}", values=like_years)).values.tolist() == list(like_years)


def test_choosing_a_column(read):
    yahoo = "Price,Close,Volume\nTicker,ABC,ABC\nDate,,\n" + rows("{t:%F},{x},{t.day}", WEEKDAYS)
    for wanted in ("Close", "close", 2, "2"):
        assert read(yahoo, wanted).values.tolist() == X.tolist()
    with pytest.raises(DwsymError, match="Did you mean 'Close'"):
        read(yahoo, "Clos")


def test_choosing_among_stacked_series(read):
    panel = "year,id,firm,low,high\n" + rows("{t},1,A,{x},{x}1\n{t},2,B,{x}2,{x}")
    with pytest.raises(DwsymError, match="'A/low', 'A/high', 'B/low', 'B/high'"):
        read(panel)
    with pytest.raises(DwsymError, match="'A/high', 'B/high'"):
        read(panel, "high")
    assert read(panel, "B/high").values.tolist() == X.tolist()


def test_choosing_among_frequencies(read):
    mixed = "Title,GDP\nCDID,ABMI\n" + rows("{t},{x}1") + rows("{t:%Y %b},{x}", MONTHS).upper()
    mixed += rows("{t},{x}2", QUARTERS)
    with pytest.raises(DwsymError, match="'annual', 'monthly', 'quarterly'"):
        read(mixed)
    assert read(mixed, "monthly").values.tolist() == X.tolist()


def test_choosing_a_row_when_years_run_across(read):
    table = f"Name,Code,{joined(',', YEARS)}\nChad,TCD,{joined(',', -X)}\nPeru,PER,{joined(',', X)}"
    with pytest.raises(DwsymError, match="'Chad', 'Peru'"):
        read(table)
    assert read(table, "PER").values.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1252", "Débit m³"), ("cp1251", "Расход воды в реке за год")]
)
def test_windows_encodings(read, encoding, name):
    assert read(PLAIN.replace("flow", name).encode(encoding)).name == name


def test_workbooks(read):
    table = [[None, t.to_pydatetime(), x / 10] for t, x in zip(MONTHS, X.tolist(), strict=True)]
    data = [["Flow"], [], [None, "date", "flow"], *table]
    about = [["Updated", dt.date(2024, 1, 1)], ["Version", 3]]
    assert read(workbook(About=about, Data=data)).values == pytest.approx(X / 10, rel=1e-14)
    with pytest.raises(DwsymError, match="'Old/flow', 'New/flow'"):
        read(workbook(Old=data[:20], New=data))
    assert len(read(workbook(Old=data[:20], New=data), "New")) == 48


def test_bundled_series_and_a_file_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert np.asarray(read_series("nile"))[:2].tolist() == [1120, 1160]
    assert len(read_series("sunspots")) == 309
    with pytest.raises(DwsymError, match="Did you mean 'nile'"):
        read_series("nil")
    (tmp_path / "nile").write_text(PLAIN)
    assert list(read_series("nile")) == X.tolist()


def test_values_that_look_like_years_are_never_filled_down(read):
    text = "a,b,c\n" + "".join(
        f"{'' if i % 4 else 1500 + i},{i % 3},{x}\n" for i, x in enumerate(X)
    )
    with pytest.raises(DwsymError):
        read(text, "a")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "Łódź"), ("cp1253", "Ροή"), ("cp1254", "Akış"), ("cp866", "Сток"), ("gbk", "流量")],
)
def test_the_name_asked_for_settles_the_code_page(read, encoding, name):
    content = PLAIN.replace("flow", name).encode(encoding)
    assert read(content, name).values.tolist() == X.tolist()
    assert read(content, f"diff({name})").name == f"diff({name})"


def test_tables_side_by_side_keep_their_own_times(read):
    lines = zip(YEARS, X, YEARS[::-1], X[::-1], strict=True)
    table = "year,flow,,year,rain\n" + "".join("{},{},,{},{}\n".format(*line) for line in lines)
    for wanted in ("flow", "rain", 5):
        assert read(table, wanted).values.tolist() == X.tolist()


def with_saved_values(content, value):
    """openpyxl saves no value for a formula. Give each the same one."""
    old, new = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(new, "w") as archive:
        for name in old.namelist():
            archive.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))
    return new.getvalue()


def test_formulas_without_saved_values(read):
    table = [["year", "flow", "twice"], *([t, x, "=B2*2"] for t, x in zip(YEARS, X, strict=True))]
    total = ["Total", "=SUM(B2:B49)"]
    assert read(workbook(a=[*table, total]), "flow").values.tolist() == X.tolist()
    assert read(with_saved_values(workbook(a=table), 7), "twice").values.tolist() == [7] * 48
    for content, wanted, line in [
        (workbook(a=table), "twice", 2),
        (with_saved_values(workbook(a=table), 0), "twice", 2),
        (workbook(a=[*table, [2019, "=B49"]]), "flow", 50),
        (workbook(a=[*table, ["=A49+1", 5]]), "flow", 50),
    ]:
        with pytest.raises(DwsymError, match=f"line {line}: .* no saved values"):
            read(content, wanted)


def test_a_key_keeps_what_looks_like_a_unit(read):
    panel = "year,tenor,rate\n" + rows("{t},0.5Y,{x}1\n{t},10Y,{x}")
    assert read(panel, "10Y").values.tolist() == X.tolist()


def test_each_row_goes_by_the_years_above_it(read):
    first = f"Name,{joined(',', YEARS)}\nChad,{joined(',', -X)}\n"
    second = f"Name,{joined(',', YEARS[::-1])}\nPeru,{joined(',', X[::-1])}\n"
    assert read(first + second, "Peru").values.tolist() == X.tolist()
