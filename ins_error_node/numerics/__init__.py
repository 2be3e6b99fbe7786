"""Array types and small matrix operations, for Python and for kernels alike."""
