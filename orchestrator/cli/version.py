"""`fdinet --version`."""

import fdinet


def show_version() -> None:
    print(f"fdinet {fdinet.__version__}")
