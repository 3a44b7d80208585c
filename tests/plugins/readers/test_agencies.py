import numpy as np
import pandas as pd
import pytest
import xarray as xr

import freqkit as fk

NAN = np.nan


def jma(station, rows):
    return (
        f"ダウンロードした時刻：2020/01/01 10:00:00\n\n,,,{f',{station}' * 5}\n年,月,日,時{',降水量(mm)' * 5}\n"
        f",,,,,,,,平年値(mm)\n,,,,,現象なし情報,品質情報,均質番号,\n{rows}"
    ).encode("cp932")


def test_jma_flags_and_hour_24(write):
    rows = ["20,1.5,0,8,1", "21,2.5,0,5,1", "22,3.5,0,4,1", "23,4.5,0,2,1", "24,0,1,8,2"]
    path = write(jma("甲", "".join(f"1999,12,31,{row},9.9\n" for row in rows)))
    record = fk.read_record(path)
    np.testing.assert_array_equal(record, [1.5, 2.5, NAN, NAN, 0])
    assert record.index[-1] == pd.Timestamp("2000-01-01")
    assert [record.attrs[key] for key in ("stamp", "aggregate", "units", "station")] == ["end", "sum", "mm", "甲"]
    assert "changed at 2000-01-01" in " ".join(record.attrs["notes"])
    assert fk.read_record(path, incomplete="keep").iloc[2] == 3.5


def test_an_empty_jma_cell_is_missing_though_nothing_fell(write):
    record = fk.read_record(write(jma("甲", "1999,1,1,1,,1,8,1,0\n1999,1,1,2,0,1,8,1,0\n")))
    np.testing.assert_array_equal(record, [NAN, 0])


def test_files_join_only_if_they_agree(write):
    def part(name, station, *hours, value=1):
        return write(jma(station, "".join(f"1999,1,1,{hour},{value},0,8,1,0\n" for hour in hours)), name)

    first = part("a.csv", "甲", 1, 2)
    assert list(fk.read_record([part("b.csv", "甲", 2, 3), first]).index.hour) == [1, 2, 3]
    with pytest.raises(fk.DataError, match="two different values"):
        fk.read_record([first, part("c.csv", "甲", 2, 3, value=2)])
    with pytest.raises(fk.DataError, match="stations"):
        fk.read_record([first, part("d.csv", "乙", 3, 4)])


def test_mlit(write):
    head = "{}検索結果\n観測所名,丙\n観測所記号,1\n#\n,1{},,2{},\n"
    hourly = head.format("時刻流量月表", *"時時") + "2004/01/31, 1.5,*,-9999.99,$, 0,-" + ", 2, " * 21
    record = fk.read_record(write(hourly, encoding="cp932"))
    np.testing.assert_array_equal(record, [1.5, NAN, NAN, *[2] * 21])
    assert record.index[-1] == pd.Timestamp("2004-02-01")
    daily = fk.read_record(write(head.format("日雨量年表", *"日日") + "2003年\n2月" + ", 1, " * 31 + ", 31, "))
    assert (len(daily), daily.sum(), daily.attrs["units"]) == (28, 28, "mm")


def test_mlit_guesses_no_codes_and_mixes_no_stations(write):
    table = "日流量年表検索結果\n観測所名,{}\n観測所記号,1\n,1日,,2日,\n2003年\n{}月, 1, , 999,?,-9999.99, \n"
    with pytest.warns(fk.FreqkitWarning, match="not understood"):
        np.testing.assert_array_equal(fk.read_record(write(table.format("丙", 1))), [1, 999, NAN])
    with pytest.raises(fk.DataError, match="丙, 丁"):
        fk.read_record(write(table.format("丙", 1) + table.format("丁", 2)))


def test_nwis_daily(write):
    rows = "".join(f"USGS\t01\t2000-01-0{i}\t{cell}\n" for i, cell in enumerate(["5\tA", "Eqp\tP", "7\tA:e"], 1))
    head = "# note\nagency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
    record = fk.read_record(write(head + rows))
    np.testing.assert_array_equal(record, [5, NAN, 7])
    assert record.attrs["units"] == "cfs"


def peaks(*rows):
    return "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\n" + "".join(
        "USGS\t01\t{}\t{}\t{}\n".format(*row) for row in rows
    )


def known(record):
    rows = zip(record.index, record.lower, record.upper, strict=True)
    return {year: (low, high) for year, low, high in rows if np.isfinite([low, high]).any()}


def test_peak_codes(write):
    rows = [("1950-10-01", 10, ""), ("1952-00-00", 20, "4,Bm"), ("1953", 30, "2,8"), ("1954-07", 40, "3")]
    path = write(peaks(*rows, ("1955-01-01", 50, "6"), ("1956-01-01", "", "")))
    expected = {1951: (10, 10), 1952: (-np.inf, 20), 1953: (30, np.inf)}
    with pytest.warns(fk.FreqkitWarning, match="regulated=True"):
        assert known(fk.read_record(path)) == expected
    assert known(fk.read_record(path, regulated=True)) == expected | {1955: (50, 50)}
    with pytest.raises(fk.DataError, match="two peaks in water year 1951"):
        fk.read_record(write(peaks(rows[0], ("1951-03-01", 11, ""))))


def test_a_historic_peak_needs_a_threshold(write):
    path = write(peaks(("1900", 900, "7"), ("1901", "", "7"), ("1903", 10, "")))
    with pytest.warns(fk.FreqkitWarning, match="without a perception threshold"):
        assert known(fk.read_record(path)) == {1903: (10, 10)}
    record = fk.read_record(path, thresholds=[(1900, 1902, 500)])
    assert known(record) == {1900: (900, 900), 1902: (-np.inf, 500), 1903: (10, 10)}
    assert list(record.index[record.historic]) == [1900]


def test_watstore_with_its_settings(write):
    cards = [("19000401", 900, "7"), ("19021101", 120, ""), ("1904    ", 130, "1")]
    path = write("N01234567       A RIVER\n" + "".join(f"3{'01234567':15}{d}{q:7}{c}\n" for d, q, c in cards), "a.txt")
    settings = "Station 01234567\n PCPT_Thresh 1900 1902 500 1E+20 old\n Interval 1902 600 700\n SkewOpt Weighted\n"
    write(settings + " GenSkew -0.2\n SkewSE 0.5\n LOType FIXED\n LoThresh 50\nStation 9\n GenSkew 1\n", "a.psf")
    record = fk.read_record(path)
    assert known(record) == {
        1900: (900, 900),
        1901: (-np.inf, 500),
        1902: (600, 700),
        1903: (120, 120),
        1904: (130, 130),
    }
    assert record.attrs["fit_options"] == {"regional_skew": -0.2, "regional_skew_mse": 0.25, "low_outliers": 50}
    assert "a.psf" in " ".join(record.attrs["notes"])


def test_ghcn(write):
    days = "  123  X" + "  999 GX" + "-9999   " + "    0T X" * 25 + "-9999   " * 3
    record = fk.read_record(write(f"USW00000001200102PRCP{days}\nUSW00000001200102TMAX{days}\n"), "prcp")
    np.testing.assert_array_equal(record, [12.3, NAN, NAN, *[0] * 25])


def test_netcdf(tmp_path):
    times = pd.date_range("2000-01-01", periods=3)
    rain = xr.DataArray([[1.5], [NAN], [2]], {"time": times, "x": [0]}, name="rain", attrs={"units": "mm"})
    rain.to_netcdf(tmp_path / "a.nc", encoding={"rain": {"dtype": "int16", "scale_factor": 0.5, "_FillValue": -1}})
    record = fk.read_record(tmp_path / "a.nc")
    np.testing.assert_array_equal(record, [1.5, NAN, 2])
    assert (list(record.index), record.attrs["units"]) == (list(times), "mm")
    rain.reindex(x=[0, 1]).to_netcdf(tmp_path / "b.nc")
    with pytest.raises(fk.DataError, match="fit_field"):
        fk.read_record(tmp_path / "b.nc")


@pytest.mark.filterwarnings("ignore:Regulated")
def test_every_real_file_reads(shared):
    folders = (shared / "data" / name for name in ("agency", "series", "annual"))
    for path in (path for folder in folders for path in folder.iterdir() if path.suffix != ".psf"):
        table = fk.read_table(path)
        column = table.select_dtypes("number").count().idxmax()
        assert table.index.is_monotonic_increasing
        assert len(fk.read_record(path, column)) >= 3
        assert not (table.select_dtypes("number") <= -999).any().any()


def test_sakata_joins_as_pandas_reads_it(shared):
    paths = sorted((shared / "data" / "agency").glob("sakata_daily_precip_19*"))
    plain = pd.concat(pd.read_csv(path, encoding="cp932", skiprows=5, header=None)[3] for path in paths)
    record = fk.read_record(paths[::-1])
    np.testing.assert_array_equal(record, plain)
    assert list(record.index) == list(pd.date_range("1937-01-01", "2018-12-31"))
