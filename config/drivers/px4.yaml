# PX4 from 1.14 on, over uXRCE-DDS. The installed px4_msgs decides on an ending such as `_v1`, and
# on vehicle_gnss in place of vehicle_gps_position.
/**:
  ros__parameters:
    topics.imu: fmu/out/sensor_combined
    imu.type: px4
    topics.fix: fmu/out/vehicle_gps_position
    gnss.fix_type: px4
    topics.velocity: fmu/out/vehicle_gps_position
    gnss.velocity_type: px4
    topics.barometer: fmu/out/vehicle_air_data
    barometer.type: px4
    topics.magnetometer: fmu/out/vehicle_magnetometer
    magnetometer.type: px4
    topics.airspeed: fmu/out/airspeed_validated
    airspeed.type: px4
    feedback.type: px4
