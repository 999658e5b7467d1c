"""Build the site into _build/html, doing nothing if nothing has changed."""

import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from sphinx_external_toc.parsing import parse_toc_yaml

from run import BUILD, ROOT, fingerprint, is_current

from . import execute, launch

INPUTS = ["book", "popwidgets", "tools", "_config.yml", "_toc.yml", "requirements.txt"]


def notebooks() -> list[Path]:
    """Return the notebooks in the table of contents."""
    paths = [(ROOT / name).with_suffix(".ipynb") for name in parse_toc_yaml(ROOT / "_toc.yml")]
    return [path for path in paths if path.exists()]


def main() -> None:
    settings = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))["repository"]
    address = launch.address(settings["url"], ROOT)
    stamp = BUILD / "site.stamp"
    wanted = f"{fingerprint(ROOT / name for name in INPUTS)} {address}"
    if is_current(stamp, wanted) and (BUILD / "html/index.html").exists():
        print("Nothing has changed. The book is in _build/html.")
        return
    stamp.unlink(missing_ok=True)
    execute.configure_kernels(BUILD / "ipython")
    execute.fill(execute.open_cache(), notebooks())
    shutil.rmtree(BUILD / "html", ignore_errors=True)  # or a page that was removed would linger
    # Sphinx repeats a warning only for the pages that it reads, so it reads them all.
    options = ["--all", "--warningiserror", "--keep-going"]
    if subprocess.call([sys.executable, "-m", "jupyter", "book", "build", str(ROOT), *options]):
        sys.exit("The book did not build. A warning counts as an error.")
    stamp.write_text(wanted, encoding="utf-8")


if __name__ == "__main__":
    main()
