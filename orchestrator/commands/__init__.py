"""The commands. Each imports what it needs when it runs, so that `fdinet node` stays light."""

import time

LAUNCHED_AT = time.monotonic()
