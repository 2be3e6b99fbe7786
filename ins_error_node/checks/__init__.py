"""Finds wiring, unit, axis and clock faults: in a `recording`, or `live` as samples arrive."""
