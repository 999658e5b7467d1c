import csv
import itertools
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

from tools import handouts

SOURCES = {path.stem: path for path in sorted(handouts.COURSEWORK.glob("source/*/*.ipynb"))}


def read(path):
    return nbformat.read(path, as_version=4)


def code(name):
    return {cell.id: cell.source for cell in read(SOURCES[name]).cells if cell.cell_type == "code"}


def begin(name, student):
    scope = {"STUDENT": student}
    exec(code(name)["numbers"], scope)
    return scope


def hidden(source):
    return source.partition("### BEGIN HIDDEN TESTS")[2]


@pytest.mark.parametrize("name", SOURCES)
def test_the_solutions_pass_and_another_students_numbers_do_not(name):
    scope, cells = begin(name, "s1001"), code(name)
    for label, source in cells.items():
        if label.startswith(("answer", "test")):
            exec(source, scope)
    plt.close("all")
    # Two students can be close by chance, so take values far from these.
    scope["marked_numbers"] = lambda: {
        key: max(ends, key=lambda end: abs(end - scope["mine"][key]))
        for key, ends in scope["RANGES"].items()
    }
    for label, source in cells.items():
        if label.startswith("test") and "formula.subs" not in hidden(source):
            with pytest.raises(AssertionError, match=r"\w+ \w+ \w+"):
                exec(hidden(source), scope)


@pytest.mark.parametrize("name", SOURCES)
def test_a_blank_answer_fails_every_test(name):
    scope = begin(name, "s1001")
    tests = [cell for cell in read(SOURCES[name]).cells if cell.id.startswith("test")]
    assert sum(cell.metadata.nbgrader.points for cell in tests) == 20
    for cell in tests:
        with pytest.raises(NameError):
            exec(cell.source, scope)


def harvest(r, K, a, h, c, d):
    """The unfished lake cycles."""
    return (c * a > h * d) & (d / (c * a - h * d) < 0.9 * (K - 1 / h) / 2)


def regrowth(r, K, b, d):
    """Stability returns once, and only once."""
    p, q = r * d / (b * K), r * d * (1 - d / (b * K))
    ratio = (np.sqrt(p**2 + 4 * q) + p) / (np.sqrt(p**2 + 4 * q) - p)
    return (ratio > 1.02 * 9 / 7) & (ratio < 0.98 * 5 / 3)


def forecast(m, K):
    """Both parameters scale away."""
    return (m > 0) & (K > 0)


def release(r, K, s, c, d):
    """The full orchard and the controlled state are both stable."""
    half = c * s / (2 * d)
    low, high = s * (half - np.sqrt(half**2 - 1)), s * (half + np.sqrt(half**2 - 1))
    return (1.02 * high < K) & ((s**2 + 3 * low**2) / (2 * low) > 1.02 * K)


def patches(r, e, g, d, m, D):
    """The stirred lake is stable, and D is well above Turing's threshold."""
    u = (e - 1 / m + np.sqrt((e - 1 / m) ** 2 + 4 * g * (r + d / m))) / (2 * g)
    v, activation = (u - d) / m, u * (e - 2 * g * u)
    det = v * (u - m * activation)
    stable = (activation < m * v) & (det > 0)
    return stable & (activation * D / 1.5 - m * v > 2 * np.sqrt(det * D / 1.5))


@pytest.mark.parametrize("name", SOURCES)
def test_every_student_has_their_own_numbers_inside_the_regime(name):
    scope = begin(name, "s1001")
    assert scope["numbers_for"](" S1001 ") == scope["mine"]
    drawn = [tuple(scope["numbers_for"](f"s{n}").values()) for n in range(2000)]
    assert len(set(drawn)) > 1990
    corners = list(itertools.product(*scope["RANGES"].values()))
    columns = dict(zip(scope["RANGES"], np.transpose(drawn + corners), strict=True))
    assert globals()[name](**columns).all()


def nbgrader(course, *words):
    command = [sys.executable, "-m", "nbgrader", *words]
    done = subprocess.run(command, cwd=course, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr


def test_nbgrader_from_handout_to_grade(tmp_path):
    course = tmp_path / "private course"
    handouts.main([str(course), "--new"])
    for name in SOURCES:
        released = read(course / f"release/{name}/{name}.ipynb")
        text = "\n".join(cell.source for cell in released.cells)
        assert not re.search("SOLUTION|HIDDEN|_mark\\(", text)
        assert text.count("raise NotImplementedError()") == len(code(name)) // 2 - 1

    # What each student typed as their identifier. The copier hands in the first one's notebook.
    typed = {"right": "right", "blank": "blank", "copier": "right"}
    for student, identifier in typed.items():
        notebook = read(course / "release/harvest/harvest.ipynb")
        for cell in notebook.cells:
            if cell.id == "identifier":
                cell.source = f"STUDENT = {identifier!r}"
            elif cell.id.startswith("answer") and student != "blank":
                cell.source = code("harvest")[cell.id]
        folder = course / "submitted" / student / "harvest"
        folder.mkdir(parents=True)
        nbformat.write(notebook, folder / "harvest.ipynb")
    (course / "students.csv").write_text("id,first_name,last_name\n" + ",,\n".join([*typed, ""]))

    # The commands are those that the page for lecturers gives.
    page = (handouts.COURSEWORK / "lecturers.md").read_text(encoding="utf-8")
    for command in re.findall(r"^nbgrader ([a-z_]+(?: [\w.]+)*)$", page, re.M):
        nbgrader(course, *command.split())
    with (course / "grades.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == "harvest"]
    marks = {row["student_id"]: float(row["score"]) for row in rows}
    assert marks == {"right": 20, "blank": 0, "copier": 4}  # a formula is the same for everyone

    feedback = (course / "feedback/copier/harvest/harvest.html").read_text(encoding="utf-8")
    assert "Ask whether a few predators can grow" in feedback
    assert "_mark(" not in feedback and ">_mark<" not in feedback and "solve_ivp" not in feedback


def test_a_folder_is_never_overwritten_and_an_empty_one_is_explained(tmp_path):
    with pytest.raises(SystemExit, match="holds no source.*--new"):
        handouts.main([str(tmp_path)])
    (tmp_path / "notes.txt").touch()
    with pytest.raises(SystemExit, match="not an empty folder"):
        handouts.main([str(tmp_path), "--new"])
