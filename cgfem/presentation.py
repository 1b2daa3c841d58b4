"""How a model or a result draws and saves itself, without importing the layers that do it.

`cgfem/__init__.py` installs a presenter, so that imports keep running one way.
"""

import os
from collections.abc import Callable
from typing import Any, NamedTuple


class Presenter(NamedTuple):
    png: Callable[[Any], bytes]  # a model's or a result's default picture
    save: Callable[[Any, str | os.PathLike[str]], None]  # a result's files, into a folder


_installed: list[Presenter] = []


def install(presenter: Presenter) -> None:
    _installed[:] = [presenter]


def installed() -> Presenter:
    return _installed[0]
