"""`ins-error compile`: fill numba's cache now, as when building a robot's image."""

from __future__ import annotations

import argparse

from ins_error_node.cli import options
from ins_error_node.common.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node import compiled
    from ins_error_node.compiled.ahead import compile_all

    if not compiled.available():
        raise InputError(
            "nothing can be compiled; install numba (the 'fast' extra), leave INS_ERROR_NUMBA "
            "unset, and see that ~/.cache or NUMBA_CACHE_DIR is writable"
        )
    options.tell("compiling what the cache lacks: a minute or two at the most")
    if failed := compile_all():
        raise InputError(
            f"numba did not compile {len(failed)} of {len(compiled.KERNELS)} kernels, which stay "
            "plain Python; check that `import numba` works, and that the disk has room"
        )
    print(f"{len(compiled.KERNELS)} kernels are in {compiled.cache.root_folder()}")
    return 0
