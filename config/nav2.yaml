# In place of robot_localization's two filters and navsat_transform.
/**:
  ros__parameters:
    vehicle: differential
    tf.mode: map_to_odom  # both, if nothing else broadcasts odom to base_link
    output.planar: true
    output.rate: 30.0
    # topics.wheel: odom  # fuses the wheels' speed
    # map.origin: [48.2, 11.6, 500.0]  # keeps map coordinates the same from run to run
