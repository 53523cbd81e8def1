"""From stored bytes to frames in order of time."""
