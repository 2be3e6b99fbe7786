"""Tables of samples of any length, merged, thinned and followed in bounded memory."""
