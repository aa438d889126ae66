import errno
import os
from pathlib import Path

import pytest

from bikesim import InputError
from bikesim.execution.output_folder import claimed
from bikesim.files.atomic import write_atomic

OLD = {"a.csv": "old a", "gone.csv": "old gone", "z.csv": "old z", "run.json": "old record"}
NEW = {"a.csv": "new a", "added.csv": "new added", "z.csv": "new z", "run.json": "new record"}


def publish(path, files):
    with claimed(path, files) as folder:
        folder.publish(files)


def contents(path):
    return {file.name: file.read_text() for file in path.iterdir() if file.is_file()}


def hold_open(monkeypatch, held):
    """As on Windows, where an open file can be neither moved nor replaced."""
    replace = Path.replace

    def refusing(source, target):
        if held in (source, target):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)


@pytest.mark.parametrize("hard_links", [True, False])
@pytest.mark.parametrize("name", OLD)
def test_an_open_file_is_named_and_the_folder_stays_whole(tmp_path, monkeypatch, name, hard_links):
    def no_link(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    publish(tmp_path, OLD)
    with monkeypatch.context() as patch:
        hold_open(patch, tmp_path / name)
        if not hard_links:
            patch.setattr(os, "link", no_link)
        with pytest.raises(PermissionError, match="close it") as refusal:
            publish(tmp_path, NEW)
    assert str(refusal.value).startswith(str(tmp_path / name))
    assert contents(tmp_path) == OLD
    publish(tmp_path, NEW)
    assert contents(tmp_path) == NEW


def test_a_file_that_was_rolled_back_is_not_taken_for_ours(tmp_path, monkeypatch):
    publish(tmp_path, OLD)
    hold_open(monkeypatch, tmp_path / "z.csv")
    with pytest.raises(PermissionError):
        publish(tmp_path, NEW)
    (tmp_path / "added.csv").write_text("the user's")
    with pytest.raises(InputError, match="would be overwritten"):
        publish(tmp_path, NEW)


def test_a_single_open_file_is_named_too(tmp_path, monkeypatch):
    write_atomic(tmp_path / "a.csv", "old")
    hold_open(monkeypatch, tmp_path / "a.csv")
    with pytest.raises(PermissionError, match=r"a\.csv cannot be replaced"):
        write_atomic(tmp_path / "a.csv", "new")
    assert contents(tmp_path) == {"a.csv": "old"}
