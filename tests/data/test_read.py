import subprocess
import sys
import types

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.data import formats
from mse_engine.data.assemble import assemble
from mse_engine.data.describe import describe
from mse_engine.data.formats.reader import Reader
from mse_engine.data.grid import Findings, Grid
from mse_engine.data.read import read_stock
from mse_engine.data.stock_data import ModelSettings
from tests.data.generated import made_up_stock, noted, write_lowestoft, write_muppet

STOCK = made_up_stock()


class Toy(Reader):
    description = "a toy file"

    def recognises(self):
        return self.path.suffix == ".toy"

    def read(self):
        found = Findings(str(self.path), self.path.stem, "toy")
        found.add("catch_numbers", Grid(found.source, STOCK.years, STOCK.ages, STOCK.catch_numbers[None]))
        found.remark("toy_read", "{name} is a toy.", name=found.name)
        return assemble(found, self.options.units)


@pytest.fixture
def toy_reader(monkeypatch):
    monkeypatch.setitem(sys.modules, "mse_engine.data.formats.toy", types.SimpleNamespace(Toy=Toy))
    monkeypatch.setattr(formats, "READERS", ("toy.Toy", *formats.READERS))


def test_a_reader_needs_only_its_line_in_the_list(tmp_path, toy_reader):
    path = tmp_path / "{cod}.toy"
    path.touch()
    data = read_stock(path, units={"numbers": "1e6"})
    assert data.catch_numbers == pytest.approx(STOCK.catch_numbers * 1000)
    assert noted(data, "toy_read", "fact") == {"name": "{cod}"}
    assert "  Note:        {cod} is a toy." in [note.text for note in describe(data)]
    assert read_stock(write_lowestoft(tmp_path / "other", STOCK)).format == "Lowestoft"


@pytest.mark.parametrize(
    ("years", "ages", "what"),
    [([2000, 2002], [1, 2], "years"), ([2001, 2000], [1, 2], "years"), ([2000, 2001], [1, 3], "ages")],
)
def test_a_table_that_skips_a_year_or_an_age_is_refused_and_not_shifted(years, ages, what):
    grid = Grid("cod.toy", np.array(years), np.array(ages), np.ones((1, 2, 2)))
    with pytest.raises(InputError, match=f"cod.toy: the {what} must rise one at a time"):
        Findings("cod.toy", "cod", "toy").add("catch_numbers", grid)


def test_a_reader_cannot_add_a_quantity_that_would_be_dropped():
    grid = Grid("cod.toy", STOCK.years, STOCK.ages, STOCK.m[None])
    with pytest.raises(ValueError, match="natural_mortality"):
        Findings("cod.toy", "cod", "toy").add("natural_mortality", grid)


def test_an_unknown_folder_is_told_every_format_and_what_was_passed_over(tmp_path, toy_reader):
    (tmp_path / "empty.csv").touch()
    with pytest.raises(InputError, match=r"Give a toy file, .*an FLStock.* or xlsx\. .*empty.csv is empty"):
        read_stock(tmp_path)


def test_no_reader_is_asked_about_a_path_that_does_not_exist(tmp_path, toy_reader):
    with pytest.raises(InputError, match="does not exist"):
        read_stock(tmp_path / "cod.toy")


def test_readers_are_imported_only_when_they_are_tried():
    program = "import sys, mse_engine.data.read; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert [name for name in modules if ".formats." in name] == ["mse_engine.data.formats.reader"]


def test_model_settings_are_given_only_to_those_who_ask_for_their_kind(tmp_path):
    class Other(ModelSettings):
        pass

    data = read_stock(write_muppet(tmp_path, STOCK))
    assert data.settings_of(type(data.model_settings)).last_fitted_year in STOCK.years
    assert data.settings_of(Other) is None
