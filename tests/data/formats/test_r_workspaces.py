import contextlib
from dataclasses import replace

import numpy as np
import pytest

from mse_engine.conditioning.assessed import stock_from_data
from mse_engine.core.errors import InputError
from mse_engine.data import assessed
from mse_engine.data.describe import describe
from mse_engine.data.read import read_stock
from mse_engine.data.self_check import largest_gaps
from tests.data.formats.test_sam import write_configuration
from tests.data.generated import TABLES, assert_same, made_up_stock, noted, write_lowestoft
from tests.data.generated_r import flindices, flsam, flstock, own_series, sam_fit, sam_parts, stock_slots
from tests.r_writer import NULL, integers, r, rds, s4, saved, workspace

STOCK = made_up_stock(iterations=1)
INPUTS = replace(STOCK, stock_numbers=None, f=None)
OTHER = made_up_stock(seed=1, years=9, iterations=1)


def test_select_picks_a_stock_and_without_it_the_message_lists_them(tmp_path):
    stocks = r({"cod.27.1": flstock(STOCK), "had.27.1": flstock(OTHER)}, {"class": "FLStocks"})
    path = saved(tmp_path / "all.RData", workspace({"stocks": stocks, "fit": sam_fit(sam_parts(STOCK))}))
    assert_same(read_stock(path, select="had.27.1"), OTHER, TABLES, surveys=False)
    assert read_stock(path, select="fit").format == "SAM fit"
    assert len(read_stock(path, select="stocks$COD.27.1").years) == 12
    with pytest.raises(InputError, match=r"3 stocks. Choose one with select=NAME: cod.27.1, had.27.1, fit\."):
        read_stock(path)
    with pytest.raises(InputError, match=r"Did you mean had.27.1\?"):
        read_stock(path, select="had.27")


def test_select_is_refused_where_it_has_no_use(tmp_path):
    with pytest.raises(InputError, match="select= goes with a file saved by R"):
        read_stock(write_lowestoft(tmp_path, STOCK), select="cod")


def replicates(count):
    return [flstock(STOCK, stock_numbers=STOCK.stock_numbers * (1 + number)) for number in range(count)]


def test_a_list_of_replicates_becomes_draws_and_one_can_be_chosen(tmp_path):
    path = saved(tmp_path / "draws.rds", rds(replicates(3)))
    np.testing.assert_allclose(read_stock(path).stock_numbers, STOCK.stock_numbers * np.array([1, 2, 3])[:, None, None])
    np.testing.assert_allclose(read_stock(path, select="2").stock_numbers, STOCK.stock_numbers * 2)


def test_runs_and_the_peels_of_a_retrospective_are_not_draws(tmp_path):
    peel = np.where(STOCK.years[:, None] < 801, STOCK.stock_numbers, np.nan)
    runs = dict(zip(("run1", "run2"), replicates(2), strict=True))
    for stocks in (runs, {"2001": flstock(STOCK), "2000": flstock(STOCK, stock_numbers=peel)}):
        with pytest.raises(InputError, match="2 stocks"):
            read_stock(saved(tmp_path / "runs.rds", rds(stocks)))


def test_names_on_dim_do_no_harm(tmp_path):
    plain = integers(13, 6, 6, 12, 1, 1, 1, 1)
    with_names = integers(0x20D) + plain[4:] + b"".join([integers(0x402, 1, 9, 5), b"names", r(tuple("ayusai")), NULL])
    content = rds(flstock(STOCK))
    assert plain in content
    assert_same(read_stock(saved(tmp_path / "cod.rds", content.replace(plain, with_names))), STOCK, TABLES, False)


def test_an_flsam_beside_its_flstock_gives_the_assessment_and_its_covariance(tmp_path):
    objects = {"cod": flstock(INPUTS), "cod.sam": flsam(STOCK), "retro": [flsam(OTHER)], "cod.tun": flindices(STOCK)}
    read = read_stock(saved(tmp_path / "cod.RData", workspace(objects)))
    assert_same(read, STOCK, (*TABLES, "stock_numbers", "f"))
    assert [gap.share for gap in largest_gaps(read)] == pytest.approx([0, 0, 0], abs=1e-12)
    assert read.reported.last_year_errors.covariance[0, 6] == pytest.approx(0.02)


def test_one_of_several_results_is_chosen_by_name(tmp_path):
    doubled = replace(STOCK, stock_numbers=STOCK.stock_numbers * 2)
    path = saved(tmp_path / "cod.RData", workspace({"cod": flstock(INPUTS), "a": flsam(STOCK), "b": flsam(doubled)}))
    assert noted(read_stock(path), "several_results")["names"] == "a, b"
    np.testing.assert_allclose(read_stock(path, select="b").stock_numbers, doubled.stock_numbers)


def test_indices_in_a_second_file_are_found_by_folder_by_name_or_as_given(tmp_path):
    stock = saved(tmp_path / "cod_stk.rds", rds(flstock(INPUTS)))
    indices = saved(tmp_path / "cod_idx.rds", rds(flindices(STOCK)))
    assert_same(read_stock(tmp_path), STOCK, TABLES)
    assert_same(read_stock(stock), STOCK, TABLES)
    indices = indices.rename(tmp_path / "haddock_idx.rds")
    assert read_stock(stock).surveys == ()
    assert_same(read_stock(stock, indices=indices), STOCK, TABLES)
    with pytest.raises(InputError, match="indices=PATH"):
        read_stock(indices)


def test_a_stock_does_not_get_the_indices_of_another(tmp_path):
    objects = {"cod": flstock(STOCK), "had": flstock(OTHER, name="Haddock"), "had.idx": flindices(OTHER)}
    path = saved(tmp_path / "both.RData", workspace(objects))
    assert read_stock(path, select="cod").surveys == ()
    assert len(read_stock(path, select="had").surveys) == 2
    assert len(read_stock(path, select="cod", indices="had.idx").surveys) == 2


def test_flrs_default_mark_does_not_make_a_plus_group_of_a_young_age(tmp_path):
    content = workspace({"cod": flstock(STOCK), "indices": flindices(STOCK, plus_group=True)})
    read = read_stock(saved(tmp_path / "cod.RData", content))
    assert not read.surveys[0].plus_group
    assert noted(read, "index_plus_group_doubted", "assumption")["surveys"] == "Spring (Q1)"


def test_a_folder_gives_the_latest_version_of_one_stock_but_never_one_of_two_stocks(tmp_path):
    earlier = np.where(STOCK.years[:, None] < 2001, STOCK.catch_numbers, np.nan)
    saved(tmp_path / "a.rds", rds(flstock(STOCK, catch_numbers=earlier, total_catch=np.full((12, 1), np.nan))))
    saved(tmp_path / "b.rds", rds(flstock(STOCK)))
    (tmp_path / "options.csv").write_text("Age,N(2002),Year,SSB\n1,10,2002,5\n2,8,,\n")
    assert noted(read_stock(tmp_path), "file_chosen", "assumption")["path"].endswith("b.rds")
    saved(tmp_path / "a.rds", rds(flstock(made_up_stock(years=9, ages=9, iterations=1))))
    with pytest.raises(InputError, match="select=NAME: a, b"):
        read_stock(tmp_path)


def in_parts(axis, first, second):
    """The slots of two stocks as one with two units (axis 0), seasons (1) or areas (2)."""
    tables = {}
    for name in (*TABLES, "stock_numbers", "f", "total_catch"):
        both = [getattr(part, name).reshape(1, 1, 1, 1, len(part.years), -1) for part in (first, second)]
        tables[name] = np.concatenate(both, axis=axis)
    return rds(flstock(first, **tables))


@pytest.mark.parametrize(("axis", "what"), [(0, "units"), (2, "areas")])
def test_units_and_areas_are_folded_so_that_ssb_and_catch_are_their_sums(tmp_path, axis, what):
    second = made_up_stock(seed=5, iterations=1)
    read = read_stock(saved(tmp_path / "cod.rds", in_parts(axis, STOCK, second)))
    ssb = sum(np.exp(own_series(part)["logssb"]) for part in (STOCK, second))
    np.testing.assert_allclose(assessed.ssb(read)[0], ssb)
    np.testing.assert_allclose(read.catch, STOCK.catch + second.catch)
    assert noted(read, "folded", "assumption")["counts"] == {what: 2}


def test_seasons_are_folded_with_ssb_in_the_season_of_spawning(tmp_path):
    first = replace(STOCK, maturity=STOCK.maturity * 0)
    second = replace(STOCK, stock_numbers=STOCK.stock_numbers * np.exp(-STOCK.f - STOCK.m))
    read = read_stock(saved(tmp_path / "cod.rds", in_parts(1, first, second)))
    np.testing.assert_allclose(assessed.ssb(read)[0], np.exp(own_series(second)["logssb"]))
    np.testing.assert_allclose(read.f, 2 * STOCK.f)
    np.testing.assert_allclose(read.catch, 2 * STOCK.catch)


def test_areas_that_each_hold_the_whole_stock_are_fleets(tmp_path):
    fleets = [replace(STOCK, f=STOCK.f * share, catch_numbers=STOCK.catch_numbers * share) for share in (0.25, 0.75)]
    read = read_stock(saved(tmp_path / "cod.rds", in_parts(2, *fleets)))
    np.testing.assert_allclose(read.stock_numbers, STOCK.stock_numbers)
    np.testing.assert_allclose(read.f, STOCK.f)
    np.testing.assert_allclose(assessed.ssb(read)[0], np.exp(own_series(STOCK)["logssb"]))


def test_reference_points_come_from_the_stock_or_from_beside_it(tmp_path):
    benchmark = {"Fmsy": 0.3, "Flim": np.nan, "Blim": 5e4, "MSYBtrigger": 8e4}
    attached = rds(s4(stock_slots(STOCK) | {"benchmark": benchmark}))
    for content in (attached, workspace({"cod": flstock(STOCK), "refpts": benchmark})):
        points = read_stock(saved(tmp_path / "cod.RData", content)).reported.reference_points
        assert points == {"fmsy": 0.3, "blim": 5e4, "btrigger": 8e4}


SMALL = made_up_stock(years=5, ages=4, iterations=1)
FUZZED = {
    "sam": workspace({"fit": sam_fit(sam_parts(SMALL, (0.5, 0.5)))}),
    "flr": workspace({"cod": flstock(SMALL), "cod.sam": flsam(SMALL), "cod.tun": flindices(SMALL)}),
    "parts": in_parts(0, SMALL, SMALL),
}


def damaged(content, random):
    """Cut short, with a piece taken out, or with a few bytes changed."""
    place, kind = random.integers(len(content)), random.integers(8)
    if kind < 2:
        return content[:place] + content[place + 4 * random.integers(1, 9) :] * int(kind)
    changed = bytearray(content)
    for place in random.integers(len(content), size=random.integers(1, 4)):
        changed[place] = random.choice([0, 1, 2, 13, 19, 48, 64, 127, 255, random.integers(256)])
    return bytes(changed)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUZZED)
def test_damaged_r_files_are_read_or_refused(tmp_path, name):
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(80):
        try:
            data = read_stock(saved(tmp_path / "cod.RData", damaged(FUZZED[name], random)))
        except InputError:
            refused += 1
            continue
        with np.errstate(all="ignore"), contextlib.suppress(InputError):
            describe(data)
            stock_from_data(data)
    assert 0 < refused < 200


@pytest.mark.slow
def test_a_damaged_model_cfg_is_read_or_refused(tmp_path):
    write_lowestoft(tmp_path, SMALL, sam=True)
    content = write_configuration(tmp_path / "model.cfg", ages=(1, 4), more="$keyBiomassTreat\n-1 -1 0").read_bytes()
    random = np.random.default_rng(0)
    refused = 0
    for _ in range(100):
        saved(tmp_path / "model.cfg", damaged(content, random))
        try:
            read_stock(tmp_path)
        except InputError:
            refused += 1
    assert 0 < refused < 100


@pytest.mark.parametrize(
    ("name", "gap"), [("stock_weight", 0), ("m", 0), ("catch_weight", 0), ("stock_numbers", np.nan)]
)
def test_a_gap_in_one_sex_is_missing_and_does_not_halve_the_stocks_figure(tmp_path, name, gap):
    table = getattr(STOCK, name).copy()
    table[..., 5, 2] = gap
    read = read_stock(saved(tmp_path / "cod.rds", in_parts(0, STOCK, replace(STOCK, **{name: table}))))
    assert np.argwhere(np.isnan(getattr(read, name).squeeze())).tolist() == [[5, 2]]
    values = noted(read, "missing_in_a_part")
    assert (values["years"], values["ages"]) == ("1995", "3")
