"""ESPHome: a bare number for each value, on topics that the user names."""

from node.mqtt.devices import topics

Reader = topics.Reader


class Emulator(topics.Emulator):
    unknown = "nan"
