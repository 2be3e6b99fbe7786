"""Typical figures of four classes of IMU, which `imu.grade` chooses among."""

_NAMES = ("consumer", "industrial", "tactical", "navigation")
_FIGURES = {
    # Angle random walk of 1, 0.25, 0.05 and 0.002 °/√h.
    "imu.gyro_noise": (3e-4, 7e-5, 1.5e-5, 6e-7),
    # 300, 80, 30 and 10 µg/√Hz.
    "imu.accel_noise": (3e-3, 8e-4, 3e-4, 1e-4),
    # 0.6 °/s, 200 °/h, 1 °/h and 0.01 °/h.
    "imu.gyro_bias_sd": (1e-2, 1e-3, 5e-6, 5e-8),
    # 15, 3, 0.5 and 0.05 mg.
    "imu.accel_bias_sd": (0.15, 0.03, 5e-3, 5e-4),
    "imu.gyro_bias_walk": (2e-5, 2e-6, 5e-8, 2e-10),
    "imu.accel_bias_walk": (5e-4, 5e-5, 1e-5, 1e-6),
    "imu.gyro_scale_sd": (1e-2, 2e-3, 2e-4, 1e-5),
    "imu.accel_scale_sd": (1e-2, 2e-3, 3e-4, 5e-5),
    "imu.non_orthogonality_sd": (5e-3, 1e-3, 2e-4, 2e-5),
}

GRADES: dict[str, dict[str, float]] = {
    grade: {name: figures[column] for name, figures in _FIGURES.items()}
    for column, grade in enumerate(_NAMES)
}
