"""Our own CSV files, and the reading and writing of any."""
