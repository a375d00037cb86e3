"""The proxy that rewrites messages in transit."""
