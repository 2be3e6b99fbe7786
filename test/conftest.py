"""What all tests share: the environment, and the real recordings."""

import os
from pathlib import Path

import pytest

# Set before numpy or DDS load, and inherited by every process that a test starts.
os.environ.update(
    OPENBLAS_NUM_THREADS="1",
    OMP_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_STATIC_PEERS="",
    # Apart from any robot's domain 0, and most likely from other test runs. Up to 101 is safe.
    ROS_DOMAIN_ID=str(1 + os.getpid() % 101),
)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings."""
    folder = os.environ.get("INS_ERROR_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("INS_ERROR_DATA does not name the folder of real recordings")
    return Path(folder).resolve()
