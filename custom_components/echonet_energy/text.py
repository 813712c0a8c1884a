"""Text on its way in from a keyboard, and out to a page that reads Markdown."""

import re
import unicodedata

# What a Japanese keyboard gives for a dot and a hyphen, and Unicode does not fold.
_KANA_PUNCTUATION = str.maketrans({"。": ".", "ー": "-", "−": "-", "‐": "-"})
_MARKUP = re.compile(r"[\\`*_\[\]<>!|~&#]")


def typed_ascii(text: str) -> str:
    """What was meant by something that should be ASCII without spaces, such as an address."""
    folded = unicodedata.normalize("NFKC", text).translate(_KANA_PUNCTUATION)
    return "".join(c for c in folded if not c.isspace() and unicodedata.category(c) != "Cf")


def as_text(text: str) -> str:
    """Make a name from a user or a device show as it is in a dialog or a repair issue."""
    return _MARKUP.sub(lambda match: f"\\{match[0]}", " ".join(text.split()))
