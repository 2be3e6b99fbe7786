# Our own player is reliable and waits for the node, so no input or output is lost at any speed.
/**:
  ros__parameters:
    qos.reliability: reliable
    output.min_rate: 10000.0
