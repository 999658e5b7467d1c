"""Build, serve and test the book. Needs only Python: the rest is installed into .venv."""

import argparse
import contextlib
import functools
import hashlib
import http.server
import os
import subprocess
import sys
import webbrowser
from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BUILD = ROOT / "_build"
PIP_INSTALL = ("pip", "install", "--quiet", "--disable-pip-version-check")
OLDEST, NEWEST = (3, 11), (3, 13)  # what the pinned packages support


def check_python(version: "tuple[int, ...]") -> None:
    if not OLDEST <= version[:2] <= NEWEST:
        oldest, newest, this = (".".join(map(str, v[:2])) for v in (OLDEST, NEWEST, version))
        sys.exit(
            f"The book needs Python {oldest} to {newest}, but this is Python {this}. "
            f"Install one of those and run, for example: python{newest} run.py"
        )


def fingerprint(paths: "Iterable[Path]") -> str:
    """Return a hash of the names and contents of files, and of the files in folders."""
    digest = hashlib.sha256()
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            name = file.relative_to(path.parent)
            if file.is_file() and not {"__pycache__", ".ipynb_checkpoints"} & {*name.parts}:
                digest.update(name.as_posix().encode() + b"\0" + file.read_bytes())
    return digest.hexdigest()


def is_current(stamp: Path, wanted: str) -> bool:
    return stamp.is_file() and stamp.read_text(encoding="utf-8") == wanted


def tool(*arguments: str, quiet: bool = True, folder: Path = ROOT) -> None:
    """Run a Python module in the environment, and stop if it fails."""
    environment = dict(
        os.environ,
        PATH=f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}",
        JUPYTER_PREFER_ENV_PATH="1",  # our kernel, even if the user has another "python3"
        PYTHONUTF8="1",
    )
    if folder != ROOT:
        environment["PYTHONPATH"] = str(ROOT)
    if quiet:
        environment["TQDM_DISABLE"] = "1"
    # The matrices are small, and threads only get in each other's way.
    environment.setdefault("OPENBLAS_NUM_THREADS", "1")
    print("+", *arguments, flush=True)
    code = subprocess.call([str(PYTHON), "-m", *arguments], cwd=folder, env=environment)
    if code:
        sys.exit(f"{arguments[0]} failed with exit code {code}. Its messages are above.")


def prepare() -> None:
    """Make .venv, or refresh it if the requirements have changed."""
    home, installed = VENV / "home.stamp", VENV / "requirements.stamp"
    place = f"{ROOT} {sys.version_info[:2]}"
    if not (PYTHON.exists() and is_current(home, place)):
        print("Setting up .venv. This takes a few minutes, once.", flush=True)
        inside = Path(sys.prefix).resolve() == VENV
        options = [] if inside else ["--clear"]
        if subprocess.call([sys.executable, "-m", "venv", *options, str(VENV)]):
            sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
        home.write_text(place, encoding="utf-8")
    wanted = fingerprint([ROOT / "requirements.txt", ROOT / "pyproject.toml"])
    if not is_current(installed, wanted):
        tool(*PIP_INSTALL, "-r", "requirements.txt")
        installed.write_text(wanted, encoding="utf-8")


def build() -> None:
    """Build the site. A chapter runs again only if its code or the package has changed."""
    tool("tools.build")


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, format: str, *args: object) -> None:
        pass


def listen(port: int) -> http.server.ThreadingHTTPServer:
    class Server(http.server.ThreadingHTTPServer):
        allow_reuse_address = os.name != "nt"  # on Windows it would hide that a port is busy

    handler = functools.partial(QuietHandler, directory=str(BUILD / "html"))
    try:
        return Server(("127.0.0.1", port), handler)
    except (OSError, OverflowError) as error:
        sys.exit(
            f"Port {port} is busy or not allowed ({error}). "
            f"Choose another: python run.py --port {8001 if port == 8000 else 8000}"
        )


def serve(port: int, browser: bool) -> None:
    listen(port).server_close()  # better to hear of a busy port before the build than after
    prepare()
    build()
    with listen(port) as server:
        address = f"http://127.0.0.1:{server.server_port}/"
        print(f"The book is at {address}  (Ctrl+C stops the server)", flush=True)
        if browser and (sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & {*os.environ}):
            webbrowser.open(address)
        server.serve_forever()


def test() -> None:
    tool("ruff", "check", ".")
    tool("ruff", "format", "--check", ".")
    tool("mypy")
    tool("pytest", "-n", "2", "--doctest-modules", "popwidgets", "tests", "--ignore=tests/browser")
    # tools.record caches what nbval computes, so the build does not run the chapters again.
    nbval = ["--nbval-lax", "--nbval-current-env", "--nbval-cell-timeout=600", "-p", "tools.record"]
    tool("pytest", "-n", "2", "--dist=loadfile", *nbval, "book", "--ignore=book/coursework")
    build()
    tool("pytest", "-rs", "tests/browser")


def bench(arguments: "list[str]") -> None:
    """Install the packages that the benchmarks compare with, and run them."""
    pins = BUILD / "constraints.txt"  # the pins without "-e .", which a constraint cannot be
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    BUILD.mkdir(exist_ok=True)
    pins.write_text("\n".join(line for line in lines if "==" in line), encoding="utf-8")
    tool(*PIP_INSTALL, "-c", str(pins), "-e", ".[bench]")
    tool("tests.benchmarks", *arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "command",
        nargs="?",
        default="serve",
        choices=["serve", "build", "lab", "test", "handouts", "bench"],
        help="serve (the default) builds the book and serves it; build only builds it; "
        "lab opens the chapters in JupyterLab; test runs every check; handouts writes the "
        "students' assignments; bench runs the benchmarks. The last two have a --help of their own",
    )
    parser.add_argument("--port", type=int, help="for serve (8000) or lab (8888)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    words = sys.argv[1:]
    passed_on = words[1:] if words[:1] in (["handouts"], ["bench"]) else []
    options = parser.parse_args(words[:1] if passed_on else words)
    check_python(tuple(sys.version_info[:2]))
    if options.command == "serve":
        serve(8000 if options.port is None else options.port, not options.no_browser)
        return
    prepare()
    if options.command == "lab":
        flags = ["--ip=127.0.0.1", "--notebook-dir=book"]
        flags += [] if options.port is None else [f"--port={options.port}"]
        flags += ["--no-browser"] if options.no_browser else []
        flags += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        tool("jupyterlab", *flags, quiet=False)
    elif options.command == "handouts":
        tool("tools.handouts", *passed_on, folder=Path.cwd())
    elif options.command == "bench":
        bench(passed_on)
    else:
        {"build": build, "test": test}[options.command]()


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
        sys.exit(0)
    sys.exit(130)
