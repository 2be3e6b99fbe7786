"""What a run looked like: a summary in words, a picture, and an HTML page."""
