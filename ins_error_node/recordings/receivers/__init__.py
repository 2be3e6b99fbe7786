"""The files that GNSS receivers and RTKLIB write."""
