"""The conversation on top of RaSTA: PDI connections, SCI-ILS boundaries and SCI-LC crossings."""
