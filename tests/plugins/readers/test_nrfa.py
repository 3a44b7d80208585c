import numpy as np
import pytest

import freqkit as fk


def sections(**lines):
    return "".join(f"[{name.replace('_', ' ')}]\n{text}\n[END]\n" for name, text in lines.items())


def test_rejected_years_are_named_for_their_start(write):
    values = "05 Jan 1990,10,1\n05 Nov 1990,20,2\n05 Jan 1992,30,3\n05 Jan 1993,999,-9999\n05 Jan 1994,-9999,1"
    text = sections(
        STATION_NUMBER="1001", AM_Details="Year Type,Water Year,Oct", AM_Rejected="1990,1991", AM_Values=values
    )
    record = fk.read_record(write(text))
    assert record.dropna().to_dict() == {1990: 10, 1993: 999}
    assert (record.attrs["units"], record.attrs["station"]) == ("m3/s", "1001")
    np.testing.assert_array_equal(fk.read_record(write(text), "stage"), [1, np.nan, np.nan, np.nan, 1])
    with pytest.raises(fk.DataError, match="stops before"):
        fk.read_record(write(text[:-12]))


@pytest.mark.parametrize(
    ("values", "years"),
    [
        ("1990-10-01 08:45:00Z,1,1", [1990]),
        ("1990-10-01 09:00:00Z,1,1", [1991]),
        ("01 Oct 1990,1,1", [1991]),
        ("01 Oct 1990,1,1\n02 Feb 1991,2,1", [1990, 1991]),
    ],
)
def test_the_water_year_turns_at_nine(write, values, years):
    assert list(fk.read_record(write(sections(AM_Values=values))).index) == years


def test_peaks_over_a_threshold_know_their_years(write):
    text = sections(
        POT_Details="Record Period,01 Jan 1990,31 Dec 1995\nThreshold,5.5",
        POT_Gaps="01 Jan 1991,31 Dec 1991",
        POT_Rejected="01 Jul 1991,31 Dec 1992",
        POT_Values="05 Jan 1990,10,1\n05 Mar 1990,6,1\n05 Jan 1992,30,3",
    )
    record = fk.read_record(write(text))
    assert (record.tolist(), record.attrs["threshold"]) == ([10, 6], 5.5)
    assert record.attrs["years"] == pytest.approx(4, abs=0.01)
