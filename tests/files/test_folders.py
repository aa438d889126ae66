import errno
import itertools
import json
import shutil
from pathlib import Path

import pytest

from bikesim import InputError
from bikesim.city.saving import amend, install
from bikesim.files.atomic import write_atomic
from bikesim.files.folders import (
    FolderKind,
    discard_unfinished,
    kind_of,
    repair,
    writing,
)

CITY, RESULTS = FolderKind.CITY, FolderKind.RESULTS


def old(kind):
    return {"a.csv": "old a", "gone.csv": "old gone", "z.csv": "old z", kind.record: "old record"}


def new(kind):
    return {"a.csv": "new a", "added.csv": "new added", "z.csv": "new z", kind.record: "new record"}


def publish(path, kind, files):
    with writing(path, kind, files) as writer:
        writer.stage(files)
        install(writer, {}) if kind is CITY else writer.publish({})


def everything(path):
    """Hidden files and empty folders too."""
    return {
        part.relative_to(path).as_posix(): part.is_file() and part.read_text()
        for part in path.rglob("*")
    }


def interrupted(work, how, step, monkeypatch, folder):
    """Stop `work` before or after a rename or a removal. Returns whether it got that far.

    A kill runs no handler, so it leaves the folder as it is at that moment."""
    steps, left = itertools.count(), folder.with_name("left")

    def stop():
        if next(steps) == step:
            if how == "kill":
                shutil.copytree(folder, left)
            raise KeyboardInterrupt

    def stopping(function):
        def call(*arguments, **options):
            stop()
            function(*arguments, **options)
            stop()

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink"):
            patch.setattr(Path, name, stopping(getattr(Path, name)))
        try:
            work()
            return False
        except KeyboardInterrupt:
            pass
    if how == "kill":
        shutil.rmtree(folder, ignore_errors=True)
        left.rename(folder)
    return True


def visible(files):
    return {name: text for name, text in files.items() if not name.startswith(".bikesim")}


@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
@pytest.mark.parametrize(
    ("kind", "case"), [(CITY, "first"), (CITY, "edited"), (CITY, "amended"), (RESULTS, "again")]
)
def test_a_folder_is_whole_wherever_its_writing_stops(tmp_path, monkeypatch, kind, case, how):
    def work():
        if case != "amended":
            return publish(folder, kind, new(kind))
        with writing(folder, kind) as writer:
            files = {"a.csv": "new a", "added.csv": "new added"}
            return amend(writer, files, {})

    def reset():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(start, folder)

    start, folder = tmp_path / "start", tmp_path / "folder"
    start.mkdir()
    (start / "notes.txt").write_text("the user's")
    if case != "first":
        publish(start, kind, old(kind))
    if case == "edited":
        (start / "a.csv").write_text("an edit")
    reset()
    work()
    before, after = everything(start), everything(folder)
    assert after["a.csv"] == "new a"
    assert ("gone.csv" in after) == (case == "amended")
    assert ("an edit" in after.values()) == (case == "edited")
    for step in itertools.count():
        reset()
        if not interrupted(work, how, step, monkeypatch, folder):
            break
        if how == "kill" and step % 2:
            repair(folder)  # As a reader does. After the other steps, the writer has to.
        if how != "kill" or step % 2:
            assert visible(everything(folder)) in (visible(before), visible(after)), step
        work()
        assert everything(folder) == after, step
    assert step > 15


def test_a_kill_while_a_kill_is_being_repaired(tmp_path, monkeypatch):
    start, folder = tmp_path / "start", tmp_path / "folder"
    publish(start, CITY, old(CITY))
    before = everything(start)
    for step in itertools.count():
        shutil.copytree(start, folder)
        interrupted(lambda: publish(folder, CITY, new(CITY)), "kill", step, monkeypatch, folder)
        if (folder / "added.csv").exists():
            break
        shutil.rmtree(folder)
    killed = folder.rename(tmp_path / "killed")
    for step in range(16):
        shutil.copytree(killed, folder)
        assert interrupted(lambda: repair(folder), "kill", step, monkeypatch, folder)
        repair(folder)
        assert visible(everything(folder)) == before
        shutil.rmtree(folder)


@pytest.mark.parametrize("there", FolderKind)
def test_no_kind_of_folder_replaces_another(tmp_path, there):
    publish(tmp_path, there, old(there))
    before = everything(tmp_path)
    assert kind_of(tmp_path) is there
    for kind in set(FolderKind) - {there}:
        with pytest.raises(InputError, match=f"holds {there.words}"):
            publish(tmp_path, kind, {kind.record: ""})
    assert everything(tmp_path) == before


def test_a_users_file_with_a_records_name_makes_no_kind(tmp_path):
    (tmp_path / "report.json").write_text("{}")
    publish(tmp_path, RESULTS, old(RESULTS))
    assert (tmp_path / "report.json").read_text() == "{}"


def test_a_second_writer_is_refused_and_a_failure_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="in use by another"), writing(tmp_path / "a/b", CITY):
        publish(tmp_path / "a/b", CITY, old(CITY))
    assert not everything(tmp_path)


def test_a_city_that_an_earlier_release_was_killed_in_can_be_imported_again(tmp_path):
    publish(tmp_path, CITY, old(CITY))
    (scratch := tmp_path / ".bikesim-import-x" / "city").mkdir(parents=True)
    for name in ("city.toml", "import.json"):
        (tmp_path / name).rename(scratch / f"old-{name}")
    publish(tmp_path, CITY, new(CITY))
    assert set(everything(tmp_path)) == {*new(CITY), "import.json"}


def test_moves_that_lead_out_of_the_folder_are_not_made(tmp_path):
    (scratch := tmp_path / "city" / ".bikesim" / "scratch").mkdir(parents=True)
    (tmp_path / "mine").write_text("mine")
    (scratch / "moves.json").write_text(json.dumps([["a", "../mine"], [".bikesim", "b"]]))
    with pytest.raises(InputError, match="not as bikesim wrote it"):
        repair(tmp_path / "city")
    assert (tmp_path / "mine").exists()


def test_only_answers_that_were_killed_are_discarded(tmp_path):
    kind = FolderKind.ANSWER
    publish(tmp_path / "whole", kind, old(kind))
    (tmp_path / "the user's").mkdir()
    with writing(tmp_path / "at work", kind):
        shutil.copytree(tmp_path / "at work", tmp_path / "killed")
        discard_unfinished(tmp_path, kind)
        assert {path.name for path in tmp_path.iterdir()} == {"whole", "the user's", "at work"}


def hold_open(monkeypatch, held):
    """As on Windows, where an open file can be neither moved nor replaced."""
    replace = Path.replace

    def refusing(source, target):
        if held in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize("name", old(RESULTS))
def test_an_open_file_is_named_and_the_folder_stays_whole(tmp_path, monkeypatch, name):
    publish(tmp_path, RESULTS, old(RESULTS))
    before = everything(tmp_path)
    hold_open(monkeypatch, tmp_path / name)
    with pytest.raises(PermissionError, match="close it") as refusal:
        publish(tmp_path, RESULTS, new(RESULTS))
    assert str(refusal.value).startswith(str(tmp_path / name))
    assert everything(tmp_path) == before
    (tmp_path / "added.csv").write_text("the user's")
    with pytest.raises(InputError, match="would be overwritten"):
        publish(tmp_path, RESULTS, new(RESULTS))


def test_a_single_open_file_is_named_too(tmp_path, monkeypatch):
    write_atomic(tmp_path / "a.csv", "old")
    hold_open(monkeypatch, tmp_path / "a.csv")
    with pytest.raises(PermissionError, match=r"a\.csv cannot be replaced"):
        write_atomic(tmp_path / "a.csv", "new")
    assert everything(tmp_path) == {"a.csv": "old"}
