"""Questions about errors: how large they are, how they grow and what reveals them."""
