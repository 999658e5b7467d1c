"""A Sphinx extension that shows the Binder and source buttons only if they can work."""

import re
import subprocess
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

# The user name, and any token with it, stays out of the groups and so off the site.
REMOTE = re.compile(
    r"(?:(?:https?|ssh|git)://)?(?:[^@/]+@)?(github\.com|gitlab\.com)(?::\d+/|[:/])"
    r"([\w.-]+/[\w.-]+?)(?:\.git)?/?"
)


def public(remote: str) -> str:
    """Return the web address of a GitHub or GitLab remote, or "" for any other."""
    match = REMOTE.fullmatch(remote.strip())
    return f"https://{match[1]}/{match[2]}" if match else ""


def address(setting: str, root: Path) -> str:
    """Return the address in the setting, or else that of the git remote, or else ""."""
    if setting:
        if not public(setting):
            raise SystemExit(
                "repository.url in _config.yml must be empty or have the form "
                "https://github.com/owner/name or https://gitlab.com/owner/name."
            )
        return public(setting)
    command = ["git", "config", "--local", "--get", "remote.origin.url"]
    try:
        return public(subprocess.run(command, cwd=root, capture_output=True, text=True).stdout)
    except FileNotFoundError:  # no git
        return ""


def set_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    url = address(options["repository_url"], Path(app.srcdir))
    options.update(repository_url=url, use_repository_button=bool(url))
    if not url:
        options["launch_buttons"] = {}


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", set_buttons, priority=100)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
