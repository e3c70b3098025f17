import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse_engine.core.errors import InputError
from mse_engine.data.formats.age_length import TABLES, read_age_length
from tests import age_length_world as world

DATA, _ = world.observed(subdivisions=2)
LANDINGS = "year,quarter,fleet,landings\n2001,1,a,5\n2002,1,a,6\n2003,4,a,7\n"
LENGTHS = "year,quarter,fleet,length,number\n2001,1,a,30,4\n"


def read(folder, **texts):
    for name, text in ({"landings": LANDINGS, "lengths": LENGTHS} | texts).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text)
    return read_age_length(folder)


@pytest.mark.slow
@settings(max_examples=8)
@given(
    dialect=st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    capitals=st.booleans(),
)
def test_tables_are_read_however_they_were_saved(tmp_path, dialect, encoding, capitals):
    for name in TABLES:
        table = getattr(DATA, name).iloc[:, ::-1].assign(remark="x").rename(columns=str.upper if capitals else str)
        table.to_csv(tmp_path / f"{name}.csv", index=False, sep=dialect[0], decimal=dialect[1], encoding=encoding)
    found = read_age_length(tmp_path)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(found, name), getattr(DATA, name), check_dtype=False, check_like=True)


def test_units_in_headings_are_converted_and_missing_counts_skipped(tmp_path):
    lengths = "Year,Step,Fleet,Length (mm),Count\n2001,1,a,305,4\n2001,1,a,400,NA\n"
    found = read(tmp_path, landings=LANDINGS.replace("landings", "landings (kg)"), lengths=lengths)
    assert found.landings.landings.tolist() == pytest.approx([0.005, 0.006, 0.007])
    assert found.lengths[["length", "number"]].to_numpy().tolist() == [[30.5, 4]]
    assert found.maturity.empty


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ({"landings": None}, "has no landings.csv"),
        ({"lengths": None}, "no samples of lengths"),
        ({"landings": LANDINGS.replace("2002", "2004")}, "no row for 2002"),
        ({"landings": LANDINGS + "2003,4,a,1\n"}, "line 5: an earlier row"),
        ({"landings": LANDINGS + "2003,3,a,NA\n"}, "line 5: the landings are missing"),
        ({"landings": LANDINGS.replace("landings", "landings (lb)")}, "the unit of"),
        ({"lengths": LENGTHS + "2001,5,a,30,1\n"}, "line 3: the quarter"),
        ({"lengths": LENGTHS + "2001,1,a,30,-1\n"}, "line 3: 'number' is below 0"),
        ({"lengths": LENGTHS + "2001,1,,30,1\n"}, "line 3: 'fleet' is missing"),
        ({"lengths": LENGTHS + "1999,1,a,30,1\n"}, "line 3: the year is outside"),
        ({"lengths": LENGTHS.replace("number", "fish")}, "no column 'number'"),
        ({"indices": "year,quarter,survey,length_from,length_to,index\n2001,1,s,30,20,1\n"}, "length_to must be"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(tmp_path, texts, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, **texts)


def test_a_fleet_is_one_fleet_in_any_case_or_spacing(tmp_path):
    lengths = LENGTHS.replace(",a,", ",LONG line,") + "2002,1,long  line,30,1\n"
    found = read(tmp_path, landings=LANDINGS.replace(",a,", ",Long line,"), lengths=lengths)
    assert {*found.landings.fleet, *found.lengths.fleet} == {"Long line"}
