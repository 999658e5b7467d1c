import subprocess

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import execute, launch


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "popwidgets").mkdir()
    for name in ("requirements.txt", "popwidgets/a.py", "popwidgets/player.css"):
        (tmp_path / name).write_text("one")
    return tmp_path


def chapter(path, source, prose="Words."):
    nbformat.write(new_notebook(cells=[new_markdown_cell(prose), new_code_cell(source)]), path)
    return path


@pytest.mark.parametrize("edited", ["requirements.txt", "popwidgets/a.py", "popwidgets/player.css"])
def test_an_edit_to_the_package_empties_the_cache(checkout, edited):
    path, folder = chapter(checkout / "a.ipynb", "1"), checkout / "cache"
    execute.store(execute.open_cache(folder, checkout), path, nbformat.read(path, 4))
    (checkout / "popwidgets/__pycache__").mkdir()
    (checkout / "popwidgets/__pycache__/a.pyc").touch()
    assert execute.is_cached(execute.open_cache(folder, checkout), path)
    (checkout / edited).write_text("two")
    assert not execute.is_cached(execute.open_cache(folder, checkout), path)


def test_a_failing_chapter_is_named_and_the_others_are_kept(checkout, capsys):
    good, bad = chapter(checkout / "good.ipynb", "6 * 7"), chapter(checkout / "bad.ipynb", "1 / 0")
    cache = execute.open_cache(checkout / "cache", checkout)
    with pytest.raises(SystemExit, match="A cell failed in bad.ipynb"):
        execute.fill(cache, [good, bad])
    assert "ZeroDivisionError" in capsys.readouterr().out
    _, merged = cache.merge_match_into_file(str(good))
    assert merged.cells[1].outputs[0].data["text/plain"] == "42"
    assert not execute.is_cached(cache, bad)
    assert execute.is_cached(cache, chapter(good, "6 * 7", "Other words."))
    assert not execute.is_cached(cache, chapter(good, "6 * 8"))


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/book.git", "https://github.com/owner/book"),
        ("ssh://git@gitlab.com:22/owner/a.b.git", "https://gitlab.com/owner/a.b"),
        ("https://user:token@github.com/owner/book/", "https://github.com/owner/book"),
        ("https://example.org/github.com/owner/book", ""),
        ("../elsewhere", ""),
    ],
)
def test_the_address_comes_from_the_setting_or_the_remote(tmp_path, remote, address):
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    assert launch.address("", tmp_path) == ""
    subprocess.run(["git", "remote", "add", "origin", remote], cwd=tmp_path, check=True)
    assert launch.address("", tmp_path) == address
    assert launch.address("https://github.com/a/b", tmp_path) == "https://github.com/a/b"
    with pytest.raises(SystemExit, match="repository.url"):
        launch.address("a/b", tmp_path)
