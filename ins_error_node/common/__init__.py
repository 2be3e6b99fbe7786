"""What every package may use. It knows nothing of navigation."""
