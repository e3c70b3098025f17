"""No command replaces what it reads or what it did not write, and a failed move loses neither result."""

import errno
import os
import random
import shutil
from pathlib import Path

import pytest

import mse_engine
from mse_engine.cli.main import main
from mse_engine.files import inputs
from mse_engine.files.documents import write_document
from mse_engine.output.exchange import Exchange
from mse_engine.output.folder import Output, result_folder
from tests.formats.released import RELEASED

FORMAT_1 = RELEASED[0]
FILES = ("mark.csv", "other.csv", "more*.csv")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def write(folder, text, names=("mark.csv", "other.csv", "more1.csv"), files=FILES):
    with result_folder(Output(str(folder), overwrite=True), "test", files) as made:
        for name in names:
            (made.staging / name).write_text(text)


def refusal(capsys, folder, *arguments):
    before = contents(folder)
    assert main([*arguments, f"out={folder}", "overwrite=true", "report=false"]) == 2
    assert contents(folder) == before
    return capsys.readouterr().err


def test_advice_does_not_replace_its_table_of_weights(shared, tmp_path, capsys):
    folder = shutil.copytree(shared.parent / "faults/overwrite", tmp_path / "D", copy_function=shutil.copyfile)
    folder.chmod(0o700)
    data = f"catch_weights.data={folder / 'catch_weights.csv'}"
    assert "which this command reads" in refusal(capsys, folder, "advice", "stock=iceland_cod", data, "replicates=16")


@pytest.mark.parametrize(
    ("command", "key", "name"),
    [
        ("run", "config", "config.yaml"),
        ("tune", "config", "config.yaml"),
        ("replay", "config", "config.yaml"),
        ("refpts", "stock", "stock.yaml"),
        ("import", "data", "stock.csv"),
    ],
)
def test_no_command_replaces_its_input(command, key, name, tmp_path, capsys):
    folder = shutil.copytree(FORMAT_1 / command, tmp_path / command)
    assert "which this command reads" in refusal(capsys, folder, command, f"{key}={folder / name}")


@pytest.mark.parametrize("read", [Path.read_text, lambda path: os.close(os.open(path, os.O_RDONLY))])
@pytest.mark.parametrize("name", ["other.csv", "more1.csv", "../link/mark.csv"])
def test_any_way_of_reading_a_file_protects_it(read, name, tmp_path):
    write(folder := tmp_path / "out", "old")
    try:
        (tmp_path / "link").symlink_to(folder)
    except OSError:
        pytest.skip("links are not allowed here")
    before = contents(folder)
    with inputs.watching(), pytest.raises(mse_engine.InputError, match="reads"):
        read(folder / name)
        write(folder, "new")
    assert contents(folder) == before
    write(folder, "new")


def test_an_import_leaves_the_users_own_files(tmp_path, capsys):
    shutil.copyfile(FORMAT_1 / "import/stock.csv", tmp_path / "data.csv")
    (tmp_path / "stock.draws_backup.csv").write_text("mine")
    (tmp_path / "stock.yaml").write_text("name: mine")
    command = ["import", f"data={tmp_path / 'data.csv'}"]
    assert "not from an earlier result" in refusal(capsys, tmp_path, *command)
    (tmp_path / "stock.yaml").unlink()
    for _ in range(2):
        assert main([*command, f"out={tmp_path}", "overwrite=true"]) == 0
    assert (tmp_path / "stock.draws_backup.csv").read_text() == "mine"


def test_a_report_does_not_replace_a_page_of_the_users(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    (folder / "report.html").write_text("<!DOCTYPE html>mine")
    with pytest.raises(mse_engine.InputError, match="not from an earlier result"):
        mse_engine.report(folder)


@pytest.mark.parametrize("command", ["run", "tune", "refpts", "advice", "fit", "fit_age_length", "replay", "import"])
def test_a_folder_of_format_1_is_replaced_and_the_users_files_stay(command, tmp_path):
    folder = shutil.copytree(FORMAT_1 / command, tmp_path / "out", ignore=shutil.ignore_patterns("tables"))
    own = {"notes.csv": b"mine", "stock.draws_old.csv": b"mine", "config.draws7.csv": b"mine"}
    for name, content in own.items():
        (folder / name).write_bytes(content)
    write(folder, "new", ["mark.csv"], files=["mark.csv", "*.csv", "*.yaml", "*.nc"])
    assert {file.name for file in folder.iterdir()} == {"mark.csv", ".manifest.json", *own}


def test_a_document_of_a_result_is_known_without_its_manifest(tmp_path):
    write_document(tmp_path / "config.yaml", {"years": 3}, "Run this again with: mse run config=FILE")
    write(tmp_path, "new", ["config.yaml"], files=["config.yaml"])
    assert (tmp_path / "config.yaml").read_text() == "new"


@pytest.mark.parametrize("seed", range(20))
def test_nothing_that_a_user_wrote_is_ever_lost(seed, tmp_path):
    chance = random.Random(seed)
    names = ["mark.csv", "other.csv", "more1.csv", "more2.csv", "notes.txt"]
    users = {}
    for turn in range(15):
        if chance.random() < 0.3:
            file = tmp_path / chance.choice(names)
            users[file] = f"user {turn}"
            file.write_text(users[file])
            continue
        try:
            write(tmp_path, f"result {turn}", ["mark.csv", *chance.sample(names[1:4], 2)])
        except mse_engine.InputError as error:
            assert "not from an earlier result" in str(error)
        on_disk = {file.read_text() for file in tmp_path.rglob("*") if file.is_file()}
        assert set(users.values()) <= on_disk


class Killed(BaseException):
    pass


def fail_at(monkeypatch, move, error):
    replace, moves = os.replace, iter(range(100))

    def failing(source, target):
        if next(moves) == move:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)


@pytest.mark.parametrize("move", range(8))
@pytest.mark.parametrize("error", [PermissionError(errno.EACCES, "It is open in another program"), KeyboardInterrupt()])
def test_a_failed_move_leaves_the_old_result_and_keeps_the_new(move, error, tmp_path, monkeypatch):
    write(tmp_path, "old")
    before = contents(tmp_path)
    fail_at(monkeypatch, move, error)
    with pytest.raises(type(error)) as raised:
        write(tmp_path, "new")
    [kept] = tmp_path.glob("finished-*")
    assert contents(tmp_path) == before and [file.read_text() for file in kept.glob("*.csv")] == ["new"] * 3
    assert isinstance(error, KeyboardInterrupt) or str(kept) in str(raised.value)
    write(tmp_path, "newer")


@pytest.mark.parametrize("move", range(8))
def test_the_next_command_mends_a_move_that_was_killed(move, tmp_path, monkeypatch):
    write(tmp_path, "old")
    before = contents(tmp_path)

    def dead(self):
        raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        fail_at(patch, move, Killed())
        patch.setattr(Exchange, "undo", dead)
        write(tmp_path, "new")
    assert not (tmp_path / "mark.csv").exists() or contents(tmp_path) == before
    with pytest.raises(mse_engine.InputError, match="overwrite=true"), result_folder(Output(str(tmp_path)), "", FILES):
        pass
    assert contents(tmp_path) == before
    assert [file.read_text() for file in tmp_path.glob("finished-*/*.csv")] == ["new"] * 3


@pytest.mark.parametrize("code", ["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def test_a_disk_without_file_locks_takes_results(code, tmp_path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(getattr(errno, code), "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    for text in ("old", "new"):
        write(tmp_path, text)
    assert set(contents(tmp_path)) == {"mark.csv", "other.csv", "more1.csv", ".manifest.json"}
    assert (tmp_path / "mark.csv").read_text() == "new"
