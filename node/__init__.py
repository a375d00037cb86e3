"""A sensor, or a pack of them, as an asyncio service."""
