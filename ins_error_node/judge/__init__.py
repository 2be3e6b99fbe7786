"""Fault detection, isolation and recovery: whom to believe when sensors disagree.

Aids measure, gate and report. Everything that follows from a lasting disagreement is decided here,
on evidence that does not rest on the main filter's assumptions.

    who disagrees                        who is overruled
    -----------------------------------  ---------------------------------------------------------
    a fix, with the solution             the fix, at the gate
    fixes, for 3 s                       the solution: a covariance reset; on a relapse its tilt
                                         too, and on another it is aligned again
    a repeated fix, with the motion      the fix, and the velocity that is repeated with it
    GNSS velocity, with the fixes        the velocity
    wheels or an assumption, with fixes  the wheels or the assumption
    the same, with the IMU alone         the same, but only for a few seconds
    no slip, with the gyros' heading     no slip, until the two agree again
    the IMU, with the fixes              the IMU: velocity and tilt are opened
    heading, with IMU and fixes          the heading: it is found again, without the aids that
                                         shaped it
    a compass, with the heading          the compass, if IMU and fixes confirm the heading;
                                         otherwise both are doubted until motion decides
    a barometer, with the height         the barometer: its bias is opened
    a learned value, with its prior      the aid that learned it; the IMU's grade, for a bias

`judge` applies the rules to each step. They are in `receiver` (GNSS against itself),
`lasting_rejections` (a gate that stays shut), `cross_check` (against the `monitor`, a small filter
of IMU and GNSS alone), `corrections` (against the covariance) and `plausibility`. Their orders are
in `recovery`; what has been found and who is excluded, in `record`; and what the user is told, in
`verdict` and `wording`.
"""
