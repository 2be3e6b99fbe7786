"""Each sensor's stamps, and one clock against the other."""
