"""Fill the HTML templates. Everything that they are given is escaped, unless it is Markup."""

from datetime import date
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup

from cgfem.version import __version__


def asset(name: str) -> Markup:
    return Markup((files("cgfem.report") / "assets" / name).read_text(encoding="utf-8"))


def render(template: str, /, **values: Any) -> str:
    """The template is text, and may extend layout.html and import parts.html."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: str(asset(name))),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {}  # unsorted, as fields are listed in order
    common = {"style": asset("page.css"), "version": __version__, "date": date.today().isoformat()}
    return environment.from_string(str(template)).render(common | values)
