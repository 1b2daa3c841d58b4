import tomllib

from cgfem.io import examples

PLANE_EXAMPLES = [
    name
    for name in examples.names()
    if "solid" not in tomllib.loads(examples.find(name).read_text(encoding="utf-8"))
]
