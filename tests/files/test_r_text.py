import numpy as np
import pytest

from mse_engine.core.errors import InputError
from mse_engine.files import r_text
from mse_engine.files.r_text import load_r_text


def load(folder, text):
    (folder / "x.rdat").write_text(text)
    return load_r_text(folder / "x.rdat")


def test_lists_vectors_and_matrices(tmp_path):
    text = """# a comment
    list(a = structure(1:6, dim = 2:3), `b c` = c(1L, NA, -1.#IND00e+000, 2e+003, TRUE), d = "x # (", e = NULL,
    f = structure(list(1, numeric(0)), .Names = c("g", "h")))"""
    content = load(tmp_path, text)
    assert content["a"].tolist() == [[1, 3, 5], [2, 4, 6]]
    np.testing.assert_array_equal(content["b c"], [1, np.nan, np.nan, 2000, 1])
    assert (content["d"], content["e"]) == (["x # ("], None)
    assert {name: value.tolist() for name, value in content["f"].items()} == {"g": [1], "h": []}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('list(a = file.create("x"))', r"'file.create\(' where plain data should be"),
        ("list(a = 1,\nb = c(1, 2", "line 2: the file ends"),
        ("structure(c(1, 2, 3), .Dim = c(2, 2))", "as many values as its dimensions"),
        ("c(1:1e9)", "a short rising range"),
        ("list(" * 10_000, "limit of 50"),
    ],
    ids=["code", "cut short", "wrong shape", "long range", "deep"],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_large_file_is_refused_unread(tmp_path):
    with pytest.raises(InputError, match="limit of 20 MB"):
        load(tmp_path, "c(" + "1," * (r_text.MAX_R_TEXT_BYTES // 2))
