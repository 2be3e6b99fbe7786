"""An hour of simulated driving through the node over DDS: its memory, and its honesty.

    python benchmarks/node_soak.py [--minutes 60]

The IMU runs at 100 Hz and GNSS is out for 30 s in every 10 minutes. Memory rises once, early on,
when the compiled code is loaded. Linux only.
"""

import argparse
import math
import os
import tempfile
import threading
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from ins_error_node.analysis.scoring import ATTITUDE, POSITION, errors_against
from ins_error_node.compiled.ahead import compile_all
from ins_error_node.parameters import Parameters
from ins_error_node.recordings import open_recording
from ins_error_node.recordings.bags.writer import write_bag
from ins_error_node.ros.replay.answers import recorded_solution
from ins_error_node.ros.replay.playback import Playback
from ins_error_node.ros.replay.trial import LOSSLESS, keep_dds_private, node_process
from ins_error_node.simulation import simulate

PARAMETERS = {**LOSSLESS, "output.rate": 25.0}
PARTS = 6


def watch_memory(pid: int, megabytes: list[float], done: threading.Event) -> None:
    while not done.wait(0.5):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        megabytes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--minutes", type=float, default=60.0)
    duration = 60 * parser.parse_args().minutes
    outages = [(start, start + 30) for start in range(300, int(duration), 600)]
    drive = simulate("car", duration, outages=outages)
    namespace, megabytes, done = keep_dds_private(), [], threading.Event()
    compile_all()
    with tempfile.TemporaryDirectory() as folder:
        inputs, outputs = Path(folder, "inputs"), Path(folder, "outputs")
        write_bag(inputs, drive.stream())
        with node_process(namespace, PARAMETERS) as node:
            watcher = threading.Thread(target=watch_memory, args=(node.pid, megabytes, done))
            watcher.start()
            try:
                playback = Playback(rate=math.inf, namespace=namespace, record=outputs)
                playback.run(open_recording(inputs), Parameters(), print)
            finally:
                done.set()
                watcher.join()
        solution = recorded_solution(outputs)
    errors = errors_against(solution, drive.truth).after(60.0)
    expected = duration * PARAMETERS["output.rate"]
    print(f"{len(solution)} of {expected:.0f} odometry messages")
    print("part   memory MB   position RMS m   position / sigma   attitude / sigma")
    for part, memory in enumerate(np.array_split(megabytes, PARTS)):
        span = errors.between(duration * part / PARTS, duration * (part + 1) / PARTS)
        row = (
            max(memory),
            span.rms(*POSITION),
            span.in_sigmas(*POSITION),
            span.in_sigmas(*ATTITUDE),
        )
        print("{:4d}{:12.1f}{:17.2f}{:19.2f}{:19.2f}".format(part + 1, *row))


if __name__ == "__main__":
    main()
