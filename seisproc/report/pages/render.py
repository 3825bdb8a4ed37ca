"""A template filled in, with its styles and scripts inside it.

A template extends `base.html`, and sets `styles` and `scripts` to the files that it needs.
"""

import base64
import hashlib
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from seisproc.version import __version__
from seisproc.wording import counted, how_many_named, listed, printable


def render_page(template: str, **values: Any) -> bytes:
    return _environment().get_template(template).render(values).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        finalize=_plain,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"version": __version__, "inlined": _inlined}
    environment.globals |= {"counted": counted, "how_many_named": how_many_named, "listed": listed}
    environment.filters |= {"sha256": _sha256}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _plain(value: Any) -> Any:
    """Escapes for control characters, and for the bytes of a name that is not UTF-8."""
    return value if isinstance(value, Markup) else printable(str(value))


def _inlined(names: list[str]) -> Markup:
    folder = files(__package__) / "static"
    return Markup("".join((folder / name).read_text(encoding="utf-8") for name in names))


def _sha256(script: str) -> str:
    """How a Content-Security-Policy names the one script that may run."""
    return base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
