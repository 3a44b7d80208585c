import numpy as np
import pandas as pd
import pytest

import freqkit as fk

NAN = np.nan


def rows(*lines, station="01AA001"):
    return "".join(f"{station},{line}\n" for line in lines)


@pytest.mark.parametrize("header", [" ID,PARAM,Date,Value,SYM\n", "Débit (PARAM = 1)\n ID,PARAM,Date,Valeur,SYM\n"])
def test_flow_comes_before_level(write, header):
    body = rows("2,2001/01/01,0.5,", "2,2001/01/02,,D", "1,2001/01/01,999,B", "1,2001/01/02,,D")
    path = write(header + body + "Terms of use, and so on, and on, and on, and on, and on\n")
    flow, level = fk.read_record(path), fk.read_record(path, where={"PARAM": 2})
    assert (flow.tolist(), flow.attrs["units"], level.attrs["units"]) == ([999, 0], "m3/s", "m")
    np.testing.assert_array_equal(level, [0.5, NAN])
    np.testing.assert_array_equal(fk.read_record(path, "Level"), level)


def test_stations_and_unknown_symbols(write):
    path = write("ID,PARAM,Date,Flow,SYM\n" + rows("1,2001/01/01,1,") + rows("1,2001/01/02,2,Q", station="01AA002"))
    assert fk.read_record(path, "Flow", where={"ID": "01AA001"}).tolist() == [1]
    with pytest.warns(fk.FreqkitWarning, match="kept: Q"):
        assert list(fk.read_table(path, by="ID")) == ["01AA001", "01AA002"]


def test_a_column_a_month(write):
    header = "ID,PARAM,TYPE,YEAR,DD," + ",".join(
        f"{day:%b},SYM" for day in pd.date_range("2001", periods=12, freq="MS")
    )
    record = fk.read_record(write(f"{header}\n" + rows("1,1,2001,01,1,,2,E", "1,1,2001,30,3,,,,4,"))).dropna()
    assert dict(zip(record.index.strftime("%m%d"), record, strict=True)) == {"0101": 1, "0130": 3, "0201": 2, "0330": 4}
    with pytest.raises(fk.DataError, match="does not exist"):
        fk.read_record(write(f"{header}\n" + rows("1,1,2001,30,3,,5,")))


def test_a_row_a_month(write):
    header = "STATION_NUMBER,YEAR,MONTH,MAX," + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
    record = fk.read_record(write(f"{header}\n" + rows("2001,2,28" + "".join(f",{day}," for day in range(1, 29)))))
    assert record.tolist() == record.index.day.tolist() == list(range(1, 29))


@pytest.mark.parametrize(
    ("header", "row", "date"),
    [
        ("PARAM,YEAR,DD,Value,SYM", "1,2000,61,7,", "2000-03-01"),
        ("PARAM,MM--YYYY,Value", "1,03--2000,7", "2000-03-01"),
        (
            "Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole",
            "2000-03-01,discharge/débit,7,Estimated",
            "2000-03-01",
        ),
        ("Date,Parameter/Paramètre,Value/Valeur", "2000-03-01T08:05:00Z,47,7", "2000-03-01 08:05"),
    ],
)
def test_other_spellings_of_time(write, header, row, date):
    record = fk.read_record(write(f"ID,{header}\n" + rows(row)))
    assert (record.to_dict(), record.attrs["units"]) == ({pd.Timestamp(date): 7}, "m3/s")


def test_annual_extremes(write):
    header = "ID,PARAM,Année,TIMEZONE,HH:MM,MM--JJ,MAX,SYM,HH:MM,MM--JJ,MIN,SYM\n"
    path = write(header + rows("1,1990,EST,04:00,11--02,80,E,,01--05,2,B", "2,1990,EST,,11--02,3.5,,,,,"))
    assert [fk.read_record(path, name).to_dict() for name in (None, "MIN", "Level MAX")] == [
        {1990: v} for v in (80, 2, 3.5)
    ]
    served = rows("flow,1990-11-02 04:00,EST,maximum,80", "flow,1990-01-05 00:00,EST,minimum,2")
    assert fk.read_record(write("ID,Parameter,Date,Timezone,Type,Value\n" + served)).to_dict() == {1990: 80}
