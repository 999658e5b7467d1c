"""Start Chromium and JupyterLab, for the browser tests and the benchmark."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
NO_CHROMIUM = "No chromium on PATH. Install it, for example with: apt-get install chromium"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def show(page, widget):
    """Open a widget's player on a page of its own, and return it once it has drawn."""
    html = widget._repr_mimebundle_()["text/html"]
    page.goto("about:blank")
    page.set_content(f'<!doctype html><body style="max-width:780px;margin:12px">{html}')
    page.evaluate("window.player = document.querySelector('.pw-player').player; player.render(0)")
    return page.locator(".pw-player")


@contextmanager
def jupyterlab(folder, settings):
    """Serve a folder, and give a function that runs cells as a new notebook on a page."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    token = os.urandom(12).hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        *(f"--port={port}", f"--IdentityProvider.token={token}", f"--notebook-dir={folder}"),
        *(
            "--expose-app-in-browser",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
        ),
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    private = ["JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
    environment = os.environ | dict.fromkeys(private, str(settings))

    def run(page, *cells):
        name = f"{len(list(folder.iterdir()))}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, folder / name)
        page.goto(f"http://127.0.0.1:{port}/lab/tree/{name}?token={token}&reset")
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status == 'idle'", timeout=120_000)
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")

    with (settings / "log").open("w") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        else:
            raise RuntimeError((settings / "log").read_text())
        yield run
    finally:
        server.terminate()
        server.wait(30)
