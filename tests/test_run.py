import socket
import sys

import pytest

import run


@pytest.mark.parametrize("version", [(3, 9), (3, 99)])
def test_an_unsupported_python_is_explained(version):
    with pytest.raises(SystemExit, match=rf"needs Python 3.11 to .* this is Python 3.{version[1]}"):
        run.check_python(version)


def test_a_busy_port_is_explained_before_any_work(monkeypatch):
    monkeypatch.setattr(run, "prepare", lambda: pytest.fail("set-up began"))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(SystemExit, match=f"Port {port} is busy.*--port"):
            run.serve(port, browser=False)


def test_the_server_listens_on_loopback_only():
    with run.listen(0) as server:
        assert server.server_address[0] == "127.0.0.1"


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A miniature checkout, and the list of the tools that run.py calls in it."""
    (tmp_path / "popwidgets").mkdir()
    for name in ("requirements.txt", "pyproject.toml", "popwidgets/a.py"):
        (tmp_path / name).write_text("one")
    calls = []
    for name, path in {"ROOT": "", "VENV": ".venv", "BUILD": "_build"}.items():
        monkeypatch.setattr(run, name, tmp_path / path)
    monkeypatch.setattr(run, "PYTHON", tmp_path / "pyproject.toml")
    monkeypatch.setattr(run, "tool", lambda *arguments: calls.append(arguments[0]))
    return tmp_path, calls


def test_packages_are_installed_again_only_when_the_pins_change(project):
    root, calls = project
    run.VENV.mkdir()
    (run.VENV / "home.stamp").write_text(f"{root} {sys.version_info[:2]}", encoding="utf-8")
    run.prepare()
    run.prepare()
    assert calls == ["pip"]
    (root / "requirements.txt").write_text("two")
    run.prepare()
    assert calls == ["pip", "pip"]


@pytest.mark.parametrize(
    ("command", "module"), [("bench", "tests.benchmarks"), ("handouts", "tools.handouts")]
)
def test_further_arguments_are_passed_on(project, monkeypatch, command, module):
    calls = []
    monkeypatch.setattr(run, "tool", lambda *arguments, **options: calls.append(arguments))
    monkeypatch.setattr(run, "prepare", lambda: None)
    monkeypatch.setattr(sys, "argv", ["run.py", command, "B1", "--help"])
    run.main()
    assert calls[-1] == (module, "B1", "--help")
