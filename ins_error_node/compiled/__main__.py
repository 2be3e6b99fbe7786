"""The child process of `background`. Its arguments name kernels, as module:function."""

import os
import pkgutil
import sys
import threading

from ins_error_node.compiled import backend

NICENESS = 10  # a tenth of a core that the job itself wants too


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, however it died
    os._exit(1)


if __name__ == "__main__":
    os.nice(NICENESS)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name in sys.argv[1:]:
        backend.compiled(pkgutil.resolve_name(name).function)
