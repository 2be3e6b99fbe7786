"""One sensor's motion against another's: axes, signs, scale and delay."""
