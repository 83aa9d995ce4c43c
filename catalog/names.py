"""Names made fit for comparing and for keys."""

import re
import unicodedata


def fold(text: str) -> str:
    """Lower case without accents: Çaldıran, ÇALDIRAN and caldiran are all the same."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).lower()


def slug(text: str, limit: int = 40) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", fold(text)))[:limit].strip("-")
