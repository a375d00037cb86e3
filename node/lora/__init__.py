"""Plain LoRa radios, heard by a gateway."""
