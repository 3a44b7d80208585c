"""However a record is saved, the same record comes back."""

import gzip
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

import freqkit as fk

WIDE = str.maketrans("0123456789", "０１２３４５６７８９")


def era(year):
    name, start = next(e for e in [("令和", 2019), ("平成", 1989), ("昭和", 1926), ("大正", 1912)] if year >= e[1])
    return f"{name}{'元' if year == start else year - start + 1}年"


def ending(time):
    before = time - pd.Timedelta(hours=1)
    return before, before.hour + 1


SPELLINGS = {
    "YS": [
        (["year"], lambda t: [t.year]),
        (["Water Year"], lambda t: [f"{t.year - 1}/{t.year % 100:02}"]),
        (["年"], lambda t: [era(t.year)]),
    ],
    "D": [
        *(
            (["date"], lambda t, form=form: [t.strftime(form)])
            for form in ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%d-%b-%Y", "%d %b %Y", "%B %d, %Y"]
        ),
        (["日付"], lambda t: [f"{era(t.year)}{t.month}月{t.day}日".translate(WIDE)]),
        (["year", "month", "day"], lambda t: [t.year, t.month, t.day]),
    ],
    "h": [
        *(
            (["time"], lambda t, form=form: [t.strftime(form)])
            for form in ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y%m%d%H", "%m/%d/%Y %I:%M %p"]
        ),
        (["date", "time"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%H:%M}"]),
        (["time"], lambda t: ["{:%Y/%m/%d} {}:00".format(*ending(t))]),
        (["年", "月", "日", "時"], lambda t: [*ending(t)[0].timetuple()[:3], ending(t)[1]]),
    ],
}


def saved(seed):
    """A random record, and one random way of writing it."""
    pick, step = random.Random(seed), list(SPELLINGS)[seed % 3]
    start = pd.Timestamp(pick.randint(1915, 2020), 12, 30) + pd.Timedelta(hours=int(step == "h"))
    times = pd.date_range(start, periods=pick.randint(50, 90), freq=step)
    values = [round(pick.expovariate(1 / pick.choice([5, 3000])), pick.choice([1, 2])) for _ in times]
    values[pick.randrange(len(values))] = np.nan
    names, spell = pick.choice(SPELLINGS[step])
    separator, comma, grouped = pick.choice(",;\t |"), pick.random() < 0.4, pick.random() < 0.4

    def number(value):
        if np.isnan(value):
            return pick.choice(["NA", "-999", "NaN", ""][: 3 if separator == " " else 4])
        text = f"{value:,}" if grouped else str(value)
        return text.translate(str.maketrans(",.", ".,")) if comma else text

    rows = [[*map(str, spell(time)), number(value)] for time, value in zip(times, values, strict=True)]
    if pick.random() < 0.3:
        pick.shuffle(rows)
    if pick.random() < 0.8:
        rows.insert(0, [*names, "rain"])
    lines = [separator.join(f'"{cell}"' if separator in cell else cell for cell in row) for row in rows]
    if pick.random() < 0.4:
        lines = ["Rain at the weir gauge", "", *lines, "", "Source: the river office"]
    lines.insert(pick.randrange(5, 40), "")
    text = pick.choice(["\n", "\r\n", "\r"]).join(lines)
    content = text.encode(
        pick.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932"][:: 1 if text.isascii() else 2])
    )
    index = times.year if step == "YS" else times
    return gzip.compress(content) if pick.random() < 0.2 else content, list(index), values


@pytest.mark.parametrize("seed", range(240))
def test_any_saving_gives_the_record_back(write, seed):
    content, times, values = saved(seed)
    record = fk.read_record(write(content))
    assert list(record.index) == times
    np.testing.assert_array_equal(record, values)


@pytest.mark.parametrize("seed", range(150))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, seed):
    pick, content = random.Random(seed), bytearray(saved(seed)[0])
    for _ in range(pick.randint(1, 6)):
        content[pick.randrange(pick.choice([40, len(content)]))] = pick.choice(b'",;\n 0x-/.:#\xe9')
    try:
        outcome = fk.read_record(write(bytes(content))).dtype
    except fk.DataError as error:
        outcome = error
    assert outcome == np.float64 or "in.csv" in str(outcome) or "two different values" in str(outcome)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("peak\n12,5\n13,75\n9\n", [12.5, 13.75, 9]),
        ("12,5\n13,75\n9\n", [12.5, 13.75, 9]),
        ("peak\n1,200\n850\n12,345\n", [1200, 850, 12345]),
        ('year,peak\n1990,"1,200"\n1991,"12,345"\n', [1200, 12345]),
        ("year;peak\n1990;1.200\n1991;850\n", [1200, 850]),
        ("year;peak\n1990;1 200,5\n1991;850\n", [1200.5, 850]),
        ("date,time,q\n2000-01-01,0100,1\n2000-01-01,0200,2\n", [1, 2]),
        ("year,mm\n1990,5\n1991,6\n", [5, 6]),
        ("# year peak\n1990 5\n1991 6\n", [5, 6]),
        (",peak\n0,5.5\n1,6.5\n2,3\n", [5.5, 6.5, 3]),
        ("day,rain\n1,0\n2,2.5\n3,1\n", [0, 2.5, 1]),
        ("Exported,2024-01-05\nStation,1203\n\nyear,peak\n1990,5\n1991,6\n1992,7\nMean,6\n", [5, 6, 7]),
        ("year,date,peak\n1990,1989-11-02,5\n1991,1991-03-04,6\n1992,1992-01-01,7\n", [5, 6, 7]),
        ("year,peak\n1990,5\nyear,peak\n1991,6\n", [5, 6]),
        ("year,peak\n1990,9999\n1991,12000\n", [9999, 12000]),
        ("year,peak\n1990,9999\n1991,120\n1992,-99\n", [np.nan, 120, np.nan]),
        ("year,temp\n1990,-9.9\n1991,2\n", [-9.9, 2]),
        ("年,降水量\n1990,--\n1991,5.5 )\n1992,7 #\n1993,///\n1994,×\n", [0, 5.5, np.nan, np.nan, np.nan]),
        ("year,flow\n1990,--\n1991,5\n", [np.nan, 5]),
    ],
)
def test_layouts(write, text, expected):
    np.testing.assert_array_equal(fk.read_record(write(text)), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,a\n01/02/2000,1\n01/03/2000,2\n", "dayfirst="),
        ("date,a\n13/02/2000,1\n02/14/2000,2\n", "all dates one way"),
        ("year;a\n1990;1,234\n1991;2,345\n", "decimal="),
        ("date,a\n2001-02-28,1\n2001-02-29,2\n", "Line 3"),
        ("date,a\n2001-02-27,1\n2001-02,2\n,3\n2001-03-01,2\n", "Line 4"),
        ("year,a\n19x0,1\n1991,2\n1992,3\n", "Line 2"),
        ("year,a\n1990,1\n1991,<0.5\n1992,3\n", "'<0.5' at year 1991 .*line 3"),
        ("peak\nabout 12\n13\n14\n", "'about 12'"),
        ("peak\nx12\n13\n14\n", "'x12'"),
        ("year,q\n1990,5\n1991,6\n\nyear,stage\n1992,1.2\n", "Line 5 .* another table"),
        ("year,q,year,q\n1990,5,1992,7\n1991,6,1993,8\n", "side by side"),
        ("peak\n12\nflood\n14\n", "'flood'"),
        ("year,a\n1990,1 mm\n1991,2 in\n", "mixes in and mm"),
        ('year,a,note\n1990,1,"\n1991,2,"\n1992,3,\n', "quotation mark on line 2"),
        ("year a b\n1990 1 2\n1991 2\n1992 3 4\n", "Line 3"),
    ],
)
def test_what_is_doubtful_is_refused_by_name(write, text, message):
    with pytest.raises(fk.DataError, match=message):
        fk.read_record(write(text))


@pytest.mark.parametrize("cell", ["-999", "", "n/a", "７", "1e2", "oops", "inf", "1,2", "5\n,6", "5\nTotal,9"])
def test_a_long_file_reads_as_a_short_one_does(write, monkeypatch, cell):
    rows = [f"{time},{i % 7}.5" for i, time in enumerate(pd.date_range("2000-01-01", periods=400, freq="h"))]
    path = write("\n".join(["A title", "time,rain (mm)", *rows, f"2001-01-01 00:00:00,{cell}"]))

    def outcome():
        try:
            record = fk.read_record(path)
        except fk.DataError as error:
            return str(error)
        return record.fillna(-1).to_dict(), record.attrs

    short = outcome()
    monkeypatch.setattr("freqkit_readers.delimited._LONG", 0)
    assert outcome() == short


def test_options_settle_what_is_doubtful(write):
    path = write("date;a\n01/02/2000;1,234\n01/03/2000;2,345\n")
    assert fk.read_record(path, dayfirst=True, decimal=",").to_dict() == {
        pd.Timestamp("2000-02-01"): 1.234,
        pd.Timestamp("2000-03-01"): 2.345,
    }
    assert fk.read_record(path, dayfirst=False, decimal=".").to_dict()[pd.Timestamp("2000-01-03")] == 2345


def test_two_digit_years_cross_a_century(write):
    record = fk.read_record(write("date,a\n12/31/99,1\n1/1/00,2\n"))
    assert list(record.index) == [pd.Timestamp("1999-12-31"), pd.Timestamp("2000-01-01")]


def test_a_western_code_page_is_not_taken_for_japanese(write):
    record = fk.read_record(write("Année;Débit (m³/s)\n1990;5,5\n1991;6\n", encoding="cp1252"), "débit")
    assert (record.name, record.attrs["units"], record.attrs["encoding"]) == ("Débit (m³/s)", "m3/s", "cp1252")


def test_a_table_keeps_its_text_and_open_ends(write):
    table = fk.read_table(write("year,lower,upper,phase\n1991,,6,warm\n1990,5,5,cold\n"))
    assert table.fillna(-1).to_dict("list") == {"lower": [5, -1], "upper": [5, 6], "phase": ["cold", "warm"]}


def test_an_incomplete_maximum_can_be_a_lower_bound(write):
    path = write("年,最大日降水量\n1990,141.4 ]\n1991,105.4\n")
    assert "the largest is 141.4, at 1990" in " ".join(fk.read_record(path).attrs["notes"])
    assert fk.read_record(path).isna().tolist() == [True, False]
    bounds = fk.read_record(path, incomplete="lower_bound")
    assert (list(bounds.lower), list(bounds.upper)) == ([141.4, 105.4], [np.inf, 105.4])


def test_the_size_limit_holds_for_packed_files(write, monkeypatch):
    monkeypatch.setattr("freqkit.records.sources.LARGEST_FILE", 1000)
    for content in (b"1\n" * 600, gzip.compress(b"1\n" * 600) + gzip.compress(b"1\n")):
        with pytest.raises(fk.DataError, match="more than 1 GiB"):
            fk.read_record(write(content))


def test_workbooks(tmp_path):
    book, path, days = openpyxl.Workbook(), tmp_path / "in.xlsx", pd.date_range("2000-01-01", periods=5)
    book.active.append(["Notes on the gauge"])
    sheet = book.create_sheet("rain")
    for row in [["A title"], [], ["date", "rain"], *([day.to_pydatetime(), 1.234] for day in days)]:
        sheet.append(row)
    book.save(path)
    assert fk.read_record(path).to_dict() == dict.fromkeys(days, 1.234)
    book.copy_worksheet(sheet)["B5"] = "=B4*2"
    book.save(path)
    with pytest.raises(fk.DataError, match="rain, rain Copy; choose one with sheet="):
        fk.read_record(path)
    assert len(fk.read_record(path, sheet="rain")) == 5
    with pytest.raises(fk.DataError, match="'=B4"):
        fk.read_record(path, sheet=3)
