"""Decode and validate EULYNX SCI telegrams over RaSTA in packet captures."""
