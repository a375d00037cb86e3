"""The class behind each role, imported only by a process that has that role."""

from importlib import import_module

from fdinet.net.service import Service

_CLASSES = {
    "node": ("node.service", "NodeService"),
    "attacker": ("attacker.service", "AttackerService"),
    "bridge": ("node.mqtt.bridge", "BridgeService"),
    "gateway": ("node.lora.gateway", "GatewayService"),
}


def service_class(role: str) -> type[Service]:
    module, name = _CLASSES[role]
    found: type[Service] = getattr(import_module(module), name)
    return found
