"""The keys of a plan: who may fill which seat, and who may speak on which channel."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from fdinet.control import Peers
from fdinet.errors import InputError
from fdinet.net.keys import ORCHESTRATOR, SUFFIX, Keys, load_keys

if TYPE_CHECKING:
    from orchestrator.plan import Plan
    from orchestrator.seats import Seat


class Keyring:
    def __init__(self, plan: "Plan", keys: Keys) -> None:
        public = {seat: keys.issue(seat.role, seat.name).public for seat in plan.seats}
        self.seats = {key: seat for seat, key in public.items()}
        self.peers: dict[Seat, Peers] = defaultdict(Peers)
        for sender in plan.seats:
            for channel, receiver in plan.next_hops(sender).items():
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


def write_keys(plan: "Plan", folder: Path) -> list[Path]:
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
    issued = {ORCHESTRATOR: own} | {s.slug: own.issue(s.role, s.name) for s in plan.all_seats}
    files = {folder / f"{slug}{SUFFIX}": keys for slug, keys in issued.items()}
    return [file for file, keys in files.items() if keys.save(file)]
