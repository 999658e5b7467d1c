"""A Sphinx extension that writes the API and the catalogue from the package, as Markdown."""

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any, get_args

from sphinx.application import Sphinx

import popwidgets as pw
from popwidgets.model import names
from popwidgets.model.model import Model

SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
ITEM = re.compile(r"^(\S.*)\n((?:(?: +.*)?\n)+)", re.M)
EXAMPLE = re.compile(r"^>>> .*\n(?:.+\n)*", re.M)
TABLE = re.compile(r"^(=+(?: +=+)+)\n(.*?)\n\1\n(.*?)\n\1\n", re.M | re.S)
LISTS = {"Parameters", "Other Parameters", "Attributes", "Raises", "Returns", "Warns"}


def as_item(match: re.Match[str]) -> str:
    if not match[2].strip():  # a paragraph, not a name with its description
        return match[0]
    return f"- `{match[1]}`: {textwrap.indent(textwrap.dedent(match[2]), '  ').strip()}\n"


def as_table(match: re.Match[str]) -> str:
    """Convert one of reStructuredText's simple tables. A blank first cell continues a row."""
    starts = [column.start() for column in re.finditer("=+", match[1])]
    rows: list[list[str]] = []
    for line in [*match[2].splitlines(), *match[3].splitlines()]:
        cells = [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
        if rows and not cells[0]:
            cells = [f"{above} {cell}" for above, cell in zip(rows.pop(), cells, strict=True)]
        rows.append([cell.replace("|", r"\|") for cell in cells])
    rows.insert(1, ["---"] * len(starts))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def prose(thing: object) -> str:
    """Return a NumPy-style docstring as Markdown."""
    summary, *rest = SECTION.split(TABLE.sub(as_table, f"{inspect.getdoc(thing) or ''}\n"))
    parts = [summary]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        parts += [f"**{title}**", ITEM.sub(as_item, body) if title in LISTS else body]
    return EXAMPLE.sub(lambda match: f"```pycon\n{match[0]}```\n", "\n\n".join(parts))


def call(name: str, function: Any) -> str:
    """Return 'name(a, b=1)', without the annotations."""
    given = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def members(kind: type) -> str:
    """Return a list of the documented public methods and properties that a class defines."""
    lines = []
    for name, member in vars(kind).items():
        method = inspect.isfunction(member)
        if not name.startswith("_") and (method or isinstance(member, property)) and member.__doc__:
            summary = " ".join(inspect.cleandoc(member.__doc__).split("\n\n")[0].split())
            lines.append(f"- `.{call(name, member) if method else name}`: {summary}")
    return "\n".join(lines)


def result_types(annotation: Any, seen: set[type]) -> Iterator[type]:
    """Yield the package's dataclasses in an annotation, and those in their public fields."""
    for inner in (*get_args(annotation), *getattr(annotation, "__orig_bases__", ())):
        yield from result_types(inner, seen)
    is_result = isinstance(annotation, type) and dataclasses.is_dataclass(annotation)
    if is_result and annotation not in seen:
        seen.add(annotation)
        yield annotation
        for field in dataclasses.fields(annotation):
            if not field.name.startswith("_"):
                yield from result_types(field.type, seen)


def entry(path: str, thing: Any, level: int, seen: set[type]) -> Iterator[str]:
    yield f"{'#' * level} `{path}`"
    if callable(thing) and not (isinstance(thing, type) and issubclass(thing, Exception)):
        lines = textwrap.fill(call(f"pw.{path}", thing), 80, subsequent_indent="    ")
        yield f"```python\n{lines}\n```"
    yield prose(thing)
    if isinstance(thing, type):
        yield members(thing)
    elif callable(thing):
        for kind in result_types(inspect.signature(thing).return_annotation, seen):
            yield from (f"{'#' * (level + 1)} Result: {kind.__name__}", prose(kind), members(kind))
    else:
        inside = {name: getattr(thing, name) for name in thing.__all__}
        for name in filter(lambda name: callable(inside[name]), inside):
            yield from entry(f"{path}.{name}", inside[name], level + 1, seen)


def api() -> str:
    seen: set[type] = set()
    entries = (entry(name, getattr(pw, name), 2, seen) for name in pw.__all__)
    return "\n\n".join(part for parts in entries for part in parts)


def describe(title: str, model: Model) -> str:
    variables = ", ".join(f"${names.latex(v)}$ ({model.meanings[v]})" for v in model.variables)
    rows = ["| symbol | in code | meaning | default | slider |", "|---|---|---|---|---|"]
    for name, value in model.params.items():
        low, high = model.ranges[name]
        rows.append(
            f"| ${names.latex(name)}$ | `{name}` | {model.meanings[name]} | {value:g} "
            f"| {low:g} to {high:g} |"
        )
    equations = f"${model._repr_latex_()}$"
    return "\n\n".join([f"## `{title}`", equations, f"Variables: {variables}.", "\n".join(rows)])


def catalogue() -> str:
    return "\n\n".join(describe(name, getattr(pw.models, name)) for name in pw.models.__all__)


def expand(app: Sphinx, page: str, source: list[str]) -> None:
    for writer in (api, catalogue):
        marker = f"<!-- The build writes the {writer.__name__} here. -->"
        if marker in source[0]:
            source[0] = source[0].replace(marker, writer())


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", expand)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
