"""Meters and LoRaWAN servers on an MQTT broker."""
