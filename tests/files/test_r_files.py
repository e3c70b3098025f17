import gzip
import struct

import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.files import r_parser
from mse_engine.files.r_files import load_r_file
from tests.r_writer import NULL, compiled_function, integers, r, rds, saved, symbol, text, workspace


def loaded(tmp_path, content):
    return load_r_file(saved(tmp_path / "x.rds", content))


def test_what_follows_a_compiled_function_is_read_and_the_function_is_dropped(tmp_path):
    objects = loaded(tmp_path, workspace({"f": compiled_function(), "þ": np.arange(6.0).reshape(2, 3)}))
    assert objects["f"].value is None
    assert objects["þ"].array.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_a_missing_integer_is_nan_and_a_factor_gives_its_labels(tmp_path):
    content = rds([integers(13, 2, 7, -(2**31)), r(np.array([2, 1]), {"levels": ("ID", "AR")})])
    whole, factor = loaded(tmp_path, content)["x"].elements
    np.testing.assert_array_equal(whole.numbers, [7, np.nan])
    assert factor.strings == ("AR", "ID")


def sequence(length):
    description = integers(2) + symbol("compact_intseq") + NULL
    return integers(238) + description + r(np.array([length, 1990, 1])) + NULL


def test_a_sequence_in_short_form_is_written_out_unless_it_is_vast(tmp_path):
    years, vast = loaded(tmp_path, rds([sequence(3), sequence(1e15)]))["x"].elements
    assert years.numbers.tolist() == [1990, 1991, 1992]
    assert vast.numbers.size == 0


@pytest.mark.parametrize(
    "content",
    [
        b"A\n3\n262658\n197888\n5\nUTF-8\n14\n2\n1.5\nNA\n",
        b"A\r\n2\r\n262658\r\n131840\r\n14\r\n2\r\n0x1.8p+0\r\nNA\r\n",
        b"B\n" + struct.pack("<5i2d", 2, 0, 0, 14, 2, 1.5, np.nan),
    ],
    ids=["text", "hexadecimal", "native"],
)
def test_the_other_forms_of_the_format(tmp_path, content):
    np.testing.assert_array_equal(loaded(tmp_path, content)["x"].numbers, [1.5, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (rds(integers(14, 2**31 - 1)), "ends too soon"),
        (rds(integers(19, 2**31 - 1)), "ends too soon"),
        (rds(integers(16, 2**31 - 1) + text("a")), "limit of 10,000,000 R objects"),
        (rds(integers(19, 1) * 100_000), "nested too deeply"),
        (rds(integers(0x5FF)), "refers to an object that it does not hold"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), "Zstandard, which is not read"),
        (gzip.compress(b"year,age\n"), "not one of R's"),
    ],
    ids=["reals", "list", "strings", "deep", "reference", "zstd", "other"],
)
def test_files_that_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, content)


def test_the_count_of_objects_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(r_parser, "MAX_ITEMS", 100)
    with pytest.raises(InputError, match="limit of 100 R objects"):
        loaded(tmp_path, rds([NULL] * 100))
