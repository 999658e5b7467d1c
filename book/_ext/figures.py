"""A Sphinx extension that makes computed figures light, and keeps wide ones legible on a phone."""

from pathlib import Path

from docutils import nodes
from PIL import Image
from sphinx.application import Sphinx

WIDE = 780  # CSS pixels. Shrunk to fit a phone, a wider figure would have labels under 6 pixels.


def lighten(app: Sphinx, tree: nodes.document) -> None:
    """Replace each PNG that a cell drew by a lossless WebP."""
    for node in list(tree.findall(nodes.image)):
        if "jupyter_execute" not in node["uri"] or not node["uri"].endswith(".png"):
            continue
        png = Path(app.env.relfn2path(node["uri"])[1])
        webp = png.with_suffix(".webp")
        if not webp.exists():  # the name is a hash of the content
            with Image.open(png) as image:
                image.save(webp, lossless=True, quality=50, method=3)
        node["uri"] = node["uri"].removesuffix(".png") + ".webp"
        wide = node.get("width", "").isdigit() and int(node["width"]) > WIDE
        frame = nodes.container(classes=["picture", "wide"] if wide else ["picture"])
        node.parent.replace(node, frame)
        frame.append(node)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", lighten, priority=100)  # before Sphinx collects the images
    return {"parallel_read_safe": True, "parallel_write_safe": True}
