import pytest

from mse_engine.core.errors import InputError
from mse_engine.files.documents import read_document


def read(folder, text="n: {draws: d.csv, column: n}", draws=""):
    (folder / "d.csv").write_text(draws, encoding="utf-8")
    (folder / "a.yaml").write_text(text, encoding="utf-8")
    return read_document(folder / "a.yaml")


@pytest.mark.parametrize(
    "draws",
    [
        "n.0,n.1\n1250.5,2\n3,0.25\n",
        "sep=;\nn.0;n.1;\n1.250,5;2;\n3;0,25;\n;;\n",
        'Draws\n\n"",n.0,n.1,remark\n"1","1,250.5",2,odd\n"2",3,0.25,\n',
        "n.0\tn.1\n1250,5\t2\n3\t0,25\n",
    ],
)
def test_draws_are_read_however_they_were_saved(tmp_path, draws):
    assert read(tmp_path, draws=draws)["n"]["draws"].tolist() == [[1250.5, 2], [3, 0.25]]


def test_one_column_of_draws_may_have_decimal_commas(tmp_path):
    assert read(tmp_path, draws="n\n0,5\n2\n")["n"]["draws"].tolist() == [0.5, 2]
    with pytest.raises(InputError, match="'#REF!' should be a number"):
        read(tmp_path, draws="n\n0,5\n#REF!\n")


@pytest.mark.parametrize("cell", ["#DIV/0!", "", "nan", "inf"])
def test_a_draw_with_a_bad_cell_is_refused_and_not_dropped(tmp_path, cell):
    with pytest.raises(InputError, match=r"d\.csv, line 3"):
        read(tmp_path, draws=f"n.0,n.1\n1,2\n{cell},4\n5,6\n")


def test_keys_stay_text_and_no_break_spaces_are_spaces(tmp_path):
    text = 'format: "1"\nfleets:\n\u00a0\u00a0NO:\u00a0&a {share: 1}\n  010: {<<: *a, l50: 4}\n'
    assert read(tmp_path, text)["fleets"] == {"NO": {"share": 1}, "010": {"share": 1, "l50": 4}}
