"""The case files that ship with the package."""

import tomllib
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    installed = _PACKAGE / "cases"
    return installed if installed.is_dir() else _PACKAGE.parent / "cases"


def names() -> list[str]:
    return sorted(path.stem for path in folder().glob("*.toml"))


def find(name: str) -> Path | None:
    """The file of the example with this name, in any letter case, if there is one."""
    stem = name.lower().replace("-", "_")
    return folder() / f"{stem}.toml" if stem in names() else None


def solid_of(example: Path) -> Path | None:
    """The STEP file beside an example that it reads, if any."""
    name = tomllib.loads(example.read_text(encoding="utf-8")).get("solid", {}).get("file")
    return example.with_name(name) if name else None
