"""The node as a program."""

from __future__ import annotations

import gc
import os
import sys
from contextlib import suppress

from ins_error_node.common.errors import BAD_INPUT, InputError
from ins_error_node.ros import require_ros


def main() -> int:
    # On matrices this small, threads only wait for each other. numpy reads this on import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _run()
    except InputError as error:
        print(f"ins_error_node: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        pass
    return 0


def _run() -> None:
    require_ros()
    import rclpy

    from ins_error_node.compiled import load_in_background
    from ins_error_node.ros.diagnostics.publisher import LOG_PERIOD
    from ins_error_node.ros.node import InsErrorNode
    from ins_error_node.ros.runtime.arguments import initialize, parameter_files
    from ins_error_node.ros.runtime.executor import WAKE_PERIOD, executor_for, stop_requests

    load_in_background()
    with stop_requests() as stop:
        initialize(sys.argv)
        node = InsErrorNode(parameter_files(sys.argv))
        executor = executor_for(node)
        gc.freeze()  # a full collection of what the imports made would stall an output
        while not stop:
            try:
                executor.spin_once(timeout_sec=WAKE_PERIOD)
            except Exception as error:  # rclpy raises here for a message that it cannot decode
                line = f"a message was skipped: {error!r}"
                node.get_logger().warning(line, throttle_duration_sec=LOG_PERIOD)
        with suppress(BrokenPipeError):  # the launch that listened may be gone
            for line in node.closing_words():
                print(line, flush=True)
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()


if __name__ == "__main__":
    sys.exit(main())
