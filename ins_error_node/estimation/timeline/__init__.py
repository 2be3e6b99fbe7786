"""When the filter steps, and how it goes back for an out-of-sequence measurement."""
