"""What a Compose project's `setup` container does, as root, before the services start.

The arguments are the folder of runs, and then for each key its folder, owner, role and name.
"""

import os
import sys
from pathlib import Path

from fdinet.net.keys import ORCHESTRATOR, SUFFIX, Keys, load_keys

_FILE = f"own{SUFFIX}"


def main(runs: str, *words: str) -> None:
    # It may belong to anyone, or have just been made by the engine as root.
    Path(runs).chmod(0o777)
    holders = [words[start : start + 4] for start in range(0, len(words), 4)]
    (home,) = (Path(folder, _FILE) for folder, _, role, _ in holders if role == ORCHESTRATOR)
    own = load_keys(home) if home.exists() else Keys.new()
    for folder, owner, role, name in holders:
        file = Path(folder, _FILE)
        if role == ORCHESTRATOR:
            own.save(file)
        else:
            # The volume may be from a time when this container was another sensor.
            (draft := file.with_suffix(".new")).unlink(missing_ok=True)
            own.issue(role, name).save(draft)
            draft.replace(file)
        os.chown(file, *map(int, owner.split(":")))


if __name__ == "__main__":
    main(*sys.argv[1:])
