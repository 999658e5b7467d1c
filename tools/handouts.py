"""Write the students' versions of the assignments, without solutions or hidden tests."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from run import BUILD, ROOT

COURSEWORK = ROOT / "book/coursework"


def start_course(course: Path) -> None:
    """Make an nbgrader course that holds copies of the book's assignments."""
    if course.exists() and (course.is_file() or any(course.iterdir())):
        sys.exit(f"{course} is not an empty folder. Leave out --new to use the course in it.")
    ignore = shutil.ignore_patterns(".*")
    shutil.copytree(COURSEWORK / "source", course / "source", ignore=ignore)
    shutil.copy(COURSEWORK / "nbgrader_config.py", course)


def generate(course: Path, *options: str) -> list[Path]:
    """Have nbgrader write course/release from course/source, and return the notebooks."""
    if not any(course.glob("source/*/*.ipynb")):
        sys.exit(
            f"{course} holds no source/ASSIGNMENT/NOTEBOOK.ipynb. To start a course with copies "
            "of the book's assignments, add --new."
        )
    command = ["nbgrader", "generate_assignment", "--assignment=*", "--force", *options]
    done = subprocess.run(
        [sys.executable, "-m", *command], cwd=course, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{done.stderr}\nnbgrader could not write the handouts. Its messages are above.")
    return sorted(course.glob("release/*/*.ipynb"))


def publish(folder: Path) -> list[Path]:
    """Write the handouts of the book's own assignments into a folder."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        start_course(Path(scratch))
        made = generate(Path(scratch), "--no-db")
        return [shutil.copyfile(path, folder / path.name) for path in made]


def setup(app: Any) -> dict[str, bool]:
    """As a Sphinx extension, put the handouts on the site."""

    def finish(app: Any, error: Exception | None) -> None:
        if error is None:
            publish(Path(app.outdir) / "book/coursework/handouts")

    app.connect("build-finished", finish)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="python run.py handouts", description=__doc__)
    parser.add_argument(
        "course",
        nargs="?",
        type=Path,
        help="your private nbgrader folder; the handouts go to its release/, and the tests to its "
        "gradebook. Without one, the book's own handouts go to _build/handouts",
    )
    parser.add_argument(
        "--new", action="store_true", help="first fill the folder with the book's assignments"
    )
    options = parser.parse_args(words)
    if options.new:
        if options.course is None:
            parser.error("--new needs the name of a folder")
        start_course(options.course)
    made = generate(options.course) if options.course else publish(BUILD / "handouts")
    print(*made, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
