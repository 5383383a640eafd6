"""Other people's text, made safe to show."""


def visible(text: object) -> str:
    r"""Spell out control and direction characters, which could otherwise rewrite a terminal or disguise an id.

    >>> print(visible("a\x1b[2Jb\u202e"))
    a\x1b[2Jb\u202e
    """
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(text))
