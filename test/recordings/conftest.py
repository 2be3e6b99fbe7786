import numpy as np
import pytest

HEADERS = {
    "imu": "t,gx,gy,gz,ax,ay,az",
    "gnss": "t,lat,lon,alt,sd_e,sd_n,sd_u,ve,vn,vu,sd_ve,sd_vn,sd_vu",
    "barometer": "t,pressure,sd",
    "wheel": "t,speed",
    "magnetometer": "t,mx,my,mz",
    "heading": "t,yaw,sd",
    "truth": "t,lat,lon,alt,roll,pitch,yaw",
}


@pytest.fixture
def make_folder(tmp_path):
    """Writes 20 s of arbitrary numbers for every sensor, without the product's writer."""

    def make(start=0.0, laps=1):
        folder, random = tmp_path / "recording", np.random.default_rng(0)
        folder.mkdir()
        for name, header in HEADERS.items():
            times = np.tile(start + np.arange(0, 20, 0.04 if name == "imu" else 0.5), laps)
            values = random.uniform(0.1, 9, (len(times), header.count(",")))
            rows = np.column_stack([times, values])
            np.savetxt(folder / f"{name}.csv", rows, "%.6f", ",", header=header, comments="")
        return folder

    return make
