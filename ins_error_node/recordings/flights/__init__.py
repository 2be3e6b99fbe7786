"""Autopilots' own logs: PX4's ULog and ArduPilot's DataFlash."""
