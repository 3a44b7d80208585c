import numpy as np
import pandas as pd
import pytest

import freqkit as fk


def block(header, *rows):
    return "#" + header.replace(" ", "|*|") + "|*|\n" + "".join(f"{row}\n" for row in rows)


def test_the_header_is_honoured(write):
    header = "SANR7 SNAMEAu CNAMEN CUNITmm RINVAL99 TZUTC+1 LAYOUT(timestamp,remark,value)"
    record = fk.read_record(write(block(header, '20000101230000 "a b" 99.0', '20000101240000 "" 999')))
    np.testing.assert_array_equal(record, [np.nan, 999])
    assert record.index[-1] == pd.Timestamp("2000-01-02")
    assert (record.attrs["units"], record.attrs["station"]) == ("mm", "7 Au")
    assert "UTC+1" in " ".join(record.attrs["notes"])


def test_status(write):
    rows = "20000101 1 200", "20000102 2 120", "20000103 3 -1", "20000104 -777 255"
    path = write(block("SANR7 LAYOUT(timestamp,value,status)", *rows))
    with pytest.warns(fk.FreqkitWarning, match=r"kept: 120\."):
        assert fk.read_record(path).sum() == 3
    assert fk.read_record(path, where={"status": 120}).tolist() == [2]


def test_blocks_join_only_if_they_are_one_series(write):
    flow = block("SANR7 CNAMEQ CUNITm3/s", "20000101 1", "20000102 2")
    assert fk.read_record(write(flow + block("SANR7 CNAMEQ CUNITm3/s", "20000103 3"))).tolist() == [1, 2, 3]
    path = write(block("SANR7 CNAMEW CUNITcm", "200001010000 50", "200001010100 60") + flow)
    with pytest.raises(fk.DataError, match="longer time step"):
        fk.read_record(path)
    assert fk.read_record(path, where={"CNAME": "Q"}).tolist() == [1, 2]
    for other, message in [
        ("SANR8 CNAMEQ CUNITm3/s", "station is 7, 8"),
        ("SANR7 CNAMEQ CUNITl/s", "Q l/s"),
        ("SANR7 CNAMEQ CUNITm3/s TZUTC", "time zones"),
        ("SANR7 LAYOUT(timestamp,forecast,member,value)", "layout"),
    ]:
        with pytest.raises(fk.DataError, match=message):
            fk.read_record(write(flow + block(other, "20000103 3", "20000104 4")))
