"""A made-up exchange file, with the fields that are read."""

import zipfile

import numpy as np
import pytest

import mse_engine

HAUL = "Quarter,Country,Ship,Gear,StNo,HaulNo,Year"
EXCHANGE = f"""\
RecordType,{HAUL},Month,Day,HaulDur,ShootLat,ShootLong,StatRec,Depth,HaulVal,StdSpecRecCode,DataType,Distance
HH,1,AA,S1,GOV,1,1,2020,2,1,30,56.1,3.2,41F3,60,V,1,R,4000
HH,1,AA,S1,GOV,2,2,2020,2,1,15,56.2,3.4,41F3,60,V,1,C,-9
HH,1,AA,S1,GOV,3,3,2020,2,2,30,56.3,3.6,41F3,60,V,1,R,4000
HH,1,AA,S1,GOV,4,4,2020,2,2,30,56.3,3.6,41F3,60,I,1,R,4000
HH,1,AA,S1,GOV,5,5,2020,2,2,30,56.3,3.6,41F3,60,V,1,R,4000
HH,3,AA,S1,GOV,1,1,2020,8,1,30,56.1,3.2,41F3,60,V,1,R,4000
RecordType,{HAUL},SpecCodeType,SpecCode,SpecVal,TotalNo,SubFactor,CatCatchWgt,LngtCode,LngtClass,HLNoAtLngt
HL,1,AA,S1,GOV,1,1,2020,W,100,1,14,2.0000,-9,1,24,3
HL,1,AA,S1,GOV,1,1,2020,W,100,1,14,2.0000,-9,1,25,4
HL,1,AA,S1,GOV,2,2,2020,W,100,1,8,1.0000,-9,.,249,8
HL,1,AA,S1,GOV,3,3,2020,W,200,1,5,1.0000,-9,0,125,5
HL,1,AA,S1,GOV,4,4,2020,W,100,1,9,1.0000,-9,1,24,9
HL,1,AA,S1,GOV,5,5,2020,W,100,4,7,1.0000,-9,-9,-9,-9
RecordType,{HAUL},SpecCodeType,SpecCode,LngtCode,LngtClass,Maturity,PlusGr,AgeRings,CANoAtLngt,IndWgt
CA,1,AA,S1,GOV,1,1,2020,W,100,1,24,61,-9,1,3,-9
CA,1,AA,S1,GOV,-9,-9,2020,W,100,1,22,62,-9,2,1,-9
CA,1,AA,S1,GOV,1,1,2020,W,100,1,25,62,-9,2,1,-9
CA,1,AA,S1,GOV,3,3,2020,W,200,0,125,61,-9,7,1,-9
"""
CHOICE = {"species": 100, "quarter": 1, "bootstrap": 0}


@pytest.fixture
def exchange(tmp_path):
    (tmp_path / "Exchange Data.csv").write_text(EXCHANGE)
    return tmp_path / "Exchange Data.csv"


def test_hauls_are_raised_and_standardised(exchange):
    results = mse_engine.survey(data=exchange, **CHOICE)
    area = 0.5 * 111.2**2 * np.cos(np.radians(56.25))
    # The second haul caught 8 an hour for 15 minutes, over 2 km. The third caught none, and two are left out.
    at_length = np.array([6 / 4 + 2 / 2, 8 / 4]) / 0.017 / 3 * area / 1000
    assert results.by_length.set_index("length_from").number.to_dict() == pytest.approx(
        {20: at_length[0], 25: at_length[1]}
    )
    assert results.indices.number.tolist() == pytest.approx([0.75 * at_length[0], 0.25 * at_length[0] + at_length[1]])
    assert results.indices.maturity.tolist() == [0, 1]
    assert results.left_out.reason.tolist() == ["invalid_haul", "none_measured"]
    assert "otoliths_without_haul" in set(results.notes.code)


def test_an_archive_and_a_file_for_each_record_give_the_same(exchange, tmp_path):
    expected = mse_engine.survey(data=exchange, **CHOICE).indices.number.tolist()
    with zipfile.ZipFile(tmp_path / "survey.zip", "w") as archive:
        archive.write(exchange, exchange.name)
        archive.writestr("Disclaimer.txt", "Terms of use")
    (tmp_path / "parts").mkdir()
    for number, part in enumerate(EXCHANGE.split("RecordType")[1:]):
        (tmp_path / "parts" / f"{number}.csv").write_text(f"RecordType{part}".replace(",", ";"))
    for place in ("survey.zip", "parts"):
        assert mse_engine.survey(data=tmp_path / place, **CHOICE).indices.number.tolist() == expected
    with pytest.raises(mse_engine.InputError, match="twice"):
        mse_engine.survey(data=tmp_path, **CHOICE)


def test_strata_may_be_rectangles(exchange, tmp_path):
    (tmp_path / "areas.csv").write_text("stratum,area_km2\n41F3,1000\n")
    results = mse_engine.survey(data=exchange, strata="areas.csv", **CHOICE)
    assert results.totals.number[0] == pytest.approx(4.5 / 0.017 / 3)
    assert "fish_without_station" in set(results.notes.code)


@pytest.mark.parametrize(
    ("choice", "message"), [({"species": 100}, "quarters 1, 3"), ({"quarter": 1}, "species 100, 200")]
)
def test_species_and_quarters_are_never_mixed(exchange, choice, message):
    with pytest.raises(mse_engine.InputError, match=message):
        mse_engine.survey(data=exchange, **choice)


@pytest.mark.parametrize(("step", "mean_length"), [(10, 22.5), (5, 21.25), (1, 20.25)])
def test_classes_that_are_coded_as_mm_have_their_true_middles(exchange, step, mean_length):
    hauls, lengths, otoliths = ("RecordType" + part for part in EXCHANGE.split("RecordType")[1:])
    rows = [f"HL,1,AA,S1,GOV,1,1,2020,W,100,1,5,1,-9,.,{200 + step * n},1\n" for n in range(5)]
    exchange.write_text(hauls + lengths.splitlines(keepends=True)[0] + "".join(rows) + otoliths)
    assert mse_engine.survey(data=exchange, **CHOICE).indices.mean_length[0] == pytest.approx(mean_length)


@pytest.mark.parametrize(("factor", "doubtful"), [("2.0000", False), ("-9", True), ("4", True)])
def test_a_subsampling_factor_is_checked_against_the_total(exchange, factor, doubtful):
    exchange.write_text(EXCHANGE.replace("2.0000", factor))
    assert ("total_differs" in set(mse_engine.survey(data=exchange, **CHOICE).notes.code)) == doubtful


def test_lengths_that_were_downloaded_twice_do_not_count_twice(exchange, tmp_path):
    (tmp_path / "HL (1).csv").write_text("RecordType" + EXCHANGE.split("RecordType")[2])
    with pytest.raises(mse_engine.InputError, match="HL records of the same hauls twice"):
        mse_engine.survey(data=tmp_path, **CHOICE)
