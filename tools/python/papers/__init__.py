"""The published experiments that tools/reproduce runs. This package is not installed."""
