"""Scripts for developing pdi-pcap. They are not installed."""
