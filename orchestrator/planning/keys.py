"""The keys of a plan: which key is which service's, and who may speak on which channel."""

from collections import defaultdict
from pathlib import Path

from fdinet.errors import InputError
from fdinet.net.keys import ORCHESTRATOR, SUFFIX, Keys, load_keys
from fdinet.protocol.control import Peers
from orchestrator.planning.services import ServiceSpec


class Keyring:
    def __init__(self, hops: dict[ServiceSpec, dict[int, ServiceSpec]], keys: Keys) -> None:
        """`hops` has, for each service, the receiver of each channel that it sends on."""
        public = {service: keys.issue(service.role, service.name).public for service in hops}
        self.services = {key: service for service, key in public.items()}
        self.peers: dict[ServiceSpec, Peers] = defaultdict(Peers)
        for sender, receivers in hops.items():
            for channel, receiver in receivers.items():
                self.peers[sender].receivers[channel] = public[receiver]
                self.peers[receiver].senders[channel] = public[sender]


def own_keys(folder: Path) -> Keys:
    """The orchestrator's keys in the folder, or new ones if it has none."""
    file = folder / f"{ORCHESTRATOR}{SUFFIX}"
    if file.exists():
        return load_keys(file)
    if any(folder.glob(f"*{SUFFIX}")):
        raise InputError(
            f"{folder} has keys, but not {file.name}. Put it back, or use a new folder."
        )
    return Keys.new()


def write_keys(services: list[ServiceSpec], folder: Path) -> list[Path]:
    """Add the files that the folder lacks, and list them."""
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            (folder / ".gitignore").write_text("*\n")
    except OSError as error:
        raise InputError(
            f"cannot write {folder}: {error.strerror}. Choose another --out."
        ) from None
    own = own_keys(folder)
    issued = {ORCHESTRATOR: own} | {s.slug: own.issue(s.role, s.name) for s in services}
    files = {folder / f"{slug}{SUFFIX}": keys for slug, keys in issued.items()}
    return [file for file, keys in files.items() if keys.save(file)]
