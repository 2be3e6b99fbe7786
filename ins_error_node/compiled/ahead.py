"""Compiling every kernel now, on all cores, for whoever would rather wait once."""

from __future__ import annotations

import os
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from ins_error_node.compiled import KERNELS, Kernel, available
from ins_error_node.compiled.background import start_compiler

_MOST_PROCESSES = 4  # each takes 400 MB, and compiles the shared helpers again


def compile_all() -> list[Kernel]:
    """Fill the cache, and load from it. Returns the kernels that could not be compiled."""
    if not available():
        return []
    package = Path(__file__).parents[1]
    for file in sorted(package.rglob("*.py")):
        if b"\n@kernel\n" in file.read_bytes():
            parts = file.relative_to(package.parent).with_suffix("").parts
            import_module(".".join(parts).removesuffix(".__init__"))
    missing = [each.name for each in KERNELS if not each.load()]
    count = min(os.cpu_count() or 1, _MOST_PROCESSES, len(missing))
    with ExitStack() as stack:
        for child in [
            stack.enter_context(start_compiler(missing[k::count])) for k in range(count)
        ]:
            child.wait()
    return [each for each in KERNELS if not each.load()]
