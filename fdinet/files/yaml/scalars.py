"""What an unquoted YAML scalar means: the YAML 1.2 core schema, free of the traps of 1.1."""

import re

_WORDS: dict[str, object] = {
    spelling: value
    for word, value in {"": None, "~": None, "null": None, "true": True, "false": False}.items()
    for spelling in (word, word.title(), word.upper())
}
# Underscores count only between thousands, so that an id such as 1_2 stays text.
_NUMBER = re.compile(
    r"""(?P<whole>[-+]?(?:[0-9]{1,400}|[0-9]{1,3}(?:_[0-9]{3}){1,100}))
      | (?P<real>[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<prefixed>0x[0-9a-fA-F]{1,100}|0o[0-7]{1,100})
      | (?P<special>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))""",
    re.VERBOSE,
)


def plain_value(text: str) -> object:
    """The null, boolean or number that the text spells, or else the text."""
    number = _NUMBER.fullmatch(text)
    match number and number.lastgroup:
        case "whole":
            return int(text)
        case "real":
            return float(text)
        case "prefixed":
            return int(text, 0)
        case "special":
            return float(text.replace(".", ""))
    return _WORDS.get(text, text)


def plain_text(value: bool | int | float | None) -> str:
    """The inverse of `plain_value`, in a spelling that YAML 1.1 readers take the same way."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(int(value))
    text = repr(float(value))
    if text.endswith(("inf", "nan")):
        return f"{text[:-3]}.{text[-3:]}"
    return text if "." in text else text.replace("e", ".0e")
