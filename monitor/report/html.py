"""A document as one HTML page that needs no other file."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template
from markupsafe import Markup

from leadwatch.monitor.report import looks
from leadwatch.monitor.report.document import Document
from leadwatch.monitor.report.drawing import WIDTH_MM, Boxes, Drawing, Label, Lines


def html_of(document: Document) -> str:
    return _template().render(document=document).encode(errors="replace").decode()


def _svg(drawing: Drawing) -> Markup:
    page = Markup('<svg viewBox="0 0 {} {:g}" role="img" aria-label="{}">{}</svg>')
    parts = Markup().join(map(_element, drawing.parts))
    return page.format(WIDTH_MM, drawing.height_mm, drawing.description, parts)


def _element(part: Boxes | Lines | Label) -> Markup:
    if isinstance(part, Label):
        text = Markup('<text class="type-{} {}" x="{:.2f}" y="{:.2f}">{}</text>')
        return text.format(part.look, part.anchor, part.x, part.y, part.words)
    if isinstance(part, Boxes):
        look = f"fill-{part.look}"
        steps = (f"M{a:.2f} {b:.2f}H{c:.2f}V{d:.2f}H{a:.2f}z" for a, b, c, d in part.edges.tolist())
    else:
        look = f"pen pen-{part.look}"
        steps = (
            "M" + " ".join(f"{x:.2f} {y:.2f}" for x, y in line.tolist()) for line in part.lines
        )
    return Markup('<path class="{}" d="{}"/>').format(look, "".join(steps))


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg": _svg, "kind": lambda block: type(block).__name__}
    environment.globals |= {"looks": looks}
    return environment.get_template("report.html")
