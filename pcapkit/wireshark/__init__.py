"""The Wireshark side: the Lua plugin's generator, its installer, and the cross-check with the analyser."""
