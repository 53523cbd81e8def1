"""From TLS records to the bytes inside them."""
