# Our own player is reliable, so nothing is lost at any speed.
/**:
  ros__parameters:
    qos.reliability: reliable
