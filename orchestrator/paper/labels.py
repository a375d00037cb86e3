"""`--label NAME=TEXT`: what a figure or table prints in place of a path or a name."""

from collections.abc import Collection, Iterable

from fdinet.errors import InputError
from fdinet.suggestions import shown, suggest


class Labels(dict[str, str]):
    """A name without a label stands for itself."""

    def __missing__(self, name: str) -> str:
        return name


def read_labels(given: Iterable[str], names: Collection[str]) -> Labels:
    labels = Labels()
    for text in given:
        # A name may hold an equals sign too.
        fitting = [name for name in names if text.startswith(f"{name}=")]
        name = max(fitting, key=len, default=text.partition("=")[0].strip())
        label = text.removeprefix(name).partition("=")[2].strip()
        if not label:
            raise InputError(f"--label {shown(text)}: write NAME=TEXT, as in 'cusum=CUSUM test'.")
        if name not in names:
            raise InputError(f"--label: nothing is named {shown(name)}. {suggest(name, names)}")
        labels[name] = label
    for name, label in labels.items():
        if same := [other for other in names if other != name and labels[other] == label]:
            raise InputError(f"--label: {name} and {same[0]} would both be called {shown(label)}.")
    return labels
