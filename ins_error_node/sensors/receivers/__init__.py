"""What GNSS receivers say in their own protocols, be it in a file, in a bag or on a topic."""
