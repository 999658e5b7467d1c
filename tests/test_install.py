"""The package as a user gets it: installed by pip, in a new environment outside the checkout."""

import ast
import re
import shutil
import subprocess
import sys
import tomllib

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run

PROJECT = tomllib.loads((run.ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = (run.ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
DISTRIBUTIONS = {"PIL": "pillow", "mpl_toolkits": "matplotlib"}
SHOW = """
import pathlib, sys
home = pathlib.Path(pw.__file__).parent
assert home.is_relative_to(sys.prefix), home
assert widget.error is None, widget.error
page = widget._repr_mimebundle_()["text/html"]
assert "<script" in page and len(page) > 10_000
print("player:", *sorted(path.name for path in (home / "widgets/player").iterdir()))
"""


def call(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_dependencies_are_exactly_what_the_package_imports():
    imported = set()
    for file in (run.ROOT / "popwidgets").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    outside = imported - sys.stdlib_module_names - {"popwidgets"}
    needed = {canonicalize_name(DISTRIBUTIONS.get(name, name)) for name in outside}
    assert needed == {Requirement(line).name for line in PROJECT["dependencies"]}


def test_the_pins_hold_the_package_and_every_extra_but_the_benchmarks():
    """Binder installs just these, as does run.py for the environment in which chapters are run."""
    pins = {pin.name: pin for pin in (Requirement(line) for line in PINS if "==" in line)}
    extras = PROJECT["optional-dependencies"]
    assert "-e ." in PINS
    for line in PROJECT["dependencies"] + extras["book"] + extras["test"] + extras["dask"]:
        wanted = Requirement(line)
        (pin,) = pins[wanted.name].specifier
        assert pin.version in wanted.specifier
    assert not pins.keys() & {Requirement(line).name for line in extras["bench"]}
    runtime = (run.ROOT / "runtime.txt").read_text(encoding="utf-8").strip()
    run.check_python(tuple(map(int, runtime.removeprefix("python-").split("."))))


def test_a_wheel_and_a_git_install_run_the_readme_and_carry_the_player(tmp_path):
    clone = tmp_path / "clone"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(run.ROOT / "popwidgets", clone / "popwidgets", ignore=ignore)
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(run.ROOT / name, clone)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    for words in ("init", "add .", "commit --no-gpg-sign -m copy"):
        call(*git, *words.split(), cwd=clone)

    readme = (run.ROOT / "README.md").read_text(encoding="utf-8")
    *setup, last = re.search(r"```python\n(.*?)```", readme, re.S)[1].strip().splitlines()
    script = "\n".join(["import matplotlib; matplotlib.use('Agg')", *setup, f"widget = {last}"])
    (tmp_path / "example.py").write_text(script + SHOW, encoding="utf-8")
    (tmp_path / "pins.txt").write_text("\n".join(line for line in PINS if "==" in line))
    player = sorted(path.name for path in (clone / "popwidgets/widgets/player").iterdir())

    call(sys.executable, "-m", "venv", "--without-pip", "fresh", cwd=tmp_path)
    python = tmp_path / "fresh" / run.PYTHON.relative_to(run.VENV)
    pip = [sys.executable, "-m", "pip", "--python", python]
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", clone, cwd=tmp_path)
    for source in (next(tmp_path.glob("*.whl")), f"git+{clone.as_uri()}"):
        call(*pip, "install", "--no-compile", "-c", "pins.txt", source, cwd=tmp_path)
        output = call(python, "-I", "example.py", cwd=tmp_path)
        assert output.rpartition("player:")[2].split() == player
        call(*pip, "uninstall", "--yes", "popwidgets", cwd=tmp_path)
