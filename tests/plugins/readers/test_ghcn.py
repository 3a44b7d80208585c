import numpy as np
import pytest

import freqkit as fk

NAN = np.nan
ACCESS = '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"\n'


def month(element, days, station="USC00000001"):
    return f"{station}200104{element}" + "".join(days.get(day, "-9999").ljust(8) for day in range(1, 32)) + "\n"


def access(*cells):
    rows = (f'"USC00000001","2001-04-{i:02}","1","2","3","A, B","{v}","{f}"\n' for i, (v, f) in enumerate(cells, 1))
    return ACCESS + "".join(rows)


def test_the_days_of_a_total_are_no_daily_values(write):
    rain = month("PRCP", {1: "   20", 2: "    0", 3: "    0", 4: "  900", 5: "    0T", 7: "   10"})
    path = write(rain + month("MDPR", {4: "  900", 10: "    5"}) + month("DAPR", {4: "    3"}))
    with pytest.warns(fk.FreqkitWarning, match="the largest is 90 in 3 days to 2001-04-04"):
        record = fk.read_record(path)
    np.testing.assert_array_equal(record[:7], [2, NAN, NAN, NAN, 0, NAN, 1])
    assert "Traces in PRCP, read as 0: 1." in record.attrs["notes"]


def test_stations_strung_together_stay_apart(write):
    path = write(month("PRCP", {1: "   10"}) + month("PRCP", {1: "   20"}, "USC00000002"))
    with pytest.raises(fk.DataError, match="USC00000002"):
        fk.read_record(path)
    assert fk.read_table(path, by="station").iloc[0].tolist() == [1, 2]


def test_access_files_are_in_tenths(write):
    record = fk.read_record(write(access((" 9999", ",,7"), ("  500", ",X,7"), ("    0", "P,,7"), ("", ""))))
    np.testing.assert_array_equal(record, [999.9, NAN, NAN, NAN])
    assert (record.attrs["units"], record.attrs["station"]) == ("mm", "USC00000001")
    assert fk.read_record(write(access(("125", ",,7")))).tolist() == [12.5]


def test_converted_exports_are_not_scaled_again(write):
    text = 'STATION,NAME,DATE,PRCP,PRCP_ATTRIBUTES\nUSC00000001,A,2001-04-01,{},\nUSC00000001,A,2001-04-02,{},",G,7"\n'
    record = fk.read_record(write(text.format("2.00", "9.00")))
    np.testing.assert_array_equal(record, [2, NAN])
    assert "units" not in record.attrs
    assert fk.read_record(write(access(("12.5", ",,7")))).tolist() == [12.5]
    with pytest.raises(fk.DataError, match="tenths=True"):
        fk.read_record(path := write(text.format(20, 90)))
    assert [fk.read_record(path, tenths=tenths).iloc[0] for tenths in (True, False)] == [2, 20]


def test_monthly_summaries_are_another_format(write):
    text = "STATION,DATE,PRCP\nUSC00000001,2001-04,51\nUSC00000001,2001-05,60\n"
    assert fk.read_record(write(text), "PRCP").tolist() == [51, 60]


@pytest.mark.parametrize("header", ["", "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"])
def test_long_files(write, header):
    rows = ["1,20010401,TMIN,-99,,,7,", "1,20010401,PRCP,15,,,7,0700", "1,20010402,PRCP,70,,O,7,", "2,20010401,PRCP,3"]
    path = write(header + "".join(f"ASN0000000{row}\n" for row in rows))
    np.testing.assert_array_equal(fk.read_record(path, where={"station": "ASN00000001"}), [1.5, NAN])
    assert fk.read_record(path, "TMIN", where={"station": "ASN00000001"}).iloc[0] == -9.9
    assert fk.read_table(path, by="station").iloc[0].tolist() == [1.5, 0.3]
    with pytest.raises(fk.DataError, match="where="):
        fk.read_record(path)


def test_damage_is_named(write):
    row = "ASN00000001,20010401,PRCP,15,,,7,\n"
    for bad, message in [
        (row.replace("15", "16"), "two different values"),
        (row.replace("0401", "0431"), "Line 2"),
        (row.replace("15", '"15') + row, "quotation mark"),
        (row.replace("7,", "7,0700,1"), "more than 8 cells"),
    ]:
        with pytest.raises(fk.DataError, match=message):
            fk.read_record(write(row + bad))
    with pytest.raises(fk.DataError, match="not a number"):
        fk.read_record(write(row.replace("15", "x") + row))


def test_a_file_that_a_spreadsheet_saved(write):
    header = ACCESS.replace("PRCP_ATTRIBUTES", "Prcp Attributes").replace(",", ";")
    record = fk.read_record(write(header + "USC00000001;36982;1;2;3;A;125;,,7\nUSC00000001;36983;1;2;3;A;900;,G,7\n"))
    np.testing.assert_array_equal(record, [12.5, NAN])


def test_tables_with_other_columns_do_not_join(write):
    rain = access(("   10", ",,7"))
    assert fk.read_record(write(rain + rain)).tolist() == [1]
    with pytest.raises(fk.DataError, match=r"Line 3 .* other columns"):
        fk.read_record(write(rain + rain.replace("PRCP", "TMAX")))
