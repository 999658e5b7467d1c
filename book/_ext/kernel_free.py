"""A Sphinx extension that leaves out what only a page with a live kernel needs."""

import os
from typing import Any

from sphinx.application import Sphinx


def drop_kernel_scripts(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: object
) -> None:
    """Drop Thebe, which logs an error on every page, and the saved state of the widgets."""

    def needed(script: Any) -> bool:
        text = f"{script.filename} {script.attributes.get('type')} {script.attributes.get('body')}"
        return "thebe" not in text.lower() and "widget-state" not in text

    context["script_files"] = [script for script in context["script_files"] if needed(script)]
    context["css_files"] = [
        sheet for sheet in context["css_files"] if "thebe" not in sheet.filename
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TQDM_DISABLE"] = "1"  # the kernels inherit it, so no progress bar is published
    app.connect("html-page-context", drop_kernel_scripts, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
