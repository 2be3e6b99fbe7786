"""Playing a recording to the node, and recording its answers."""
