import pytest

import freqkit as fk

CLEAN = "year,雨量\n1990,5.5\n1991,\n1992,7\n"


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "in.csv").write_bytes(text.encode(encoding))
    return fk.read_record(tmp_path / "in.csv", **options)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp932")),
        (CLEAN.replace(",", ";").replace("\n", "\r\n"), "utf-8"),
        (CLEAN.replace(",", "\t"), "utf-8"),
        ("# a comment\n\n1992, ７\n1991,-999\n1990,5.5\n,\n", "utf-8"),
    ],
)
def test_ordinary_savings_give_one_record(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding).fillna(-1).to_dict() == {1990: 5.5, 1991: -1, 1992: 7}


def test_a_bare_list_keeps_its_first_value(tmp_path):
    assert read(tmp_path, "1200\n1900\n2100\n").tolist() == [1200, 1900, 2100]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,a,b\n1990,1,2\n", "a, b; choose one with column="),
        ("year,a\n1990,1\n1990,2\n", "1990 has two different values"),
        ("year,a\n1990,1,200\n", "Line 2"),
        ("year,a\n1990,1\n199l,1\n", "Line 3"),
        ("year;a\n1990;1.234\n1991;980\n", "thousands or a decimal"),
        ("", "empty"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(tmp_path, text, message):
    with pytest.raises(fk.DataError, match=message):
        read(tmp_path, text)
