"""Files, clocks and child processes."""
