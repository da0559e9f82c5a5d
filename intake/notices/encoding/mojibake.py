"""Text that has been through the wrong code page, and the nearest spelling that ISO-8859-1 can hold.

A station's name is too short for the statistical detectors: they miss most misread names, or take real ones
for misread. So this looks for what no Western European word has.
"""

import re
import unicodedata

_UPPER, _LOWER = "À-ÖØ-Þ", "à-öø-ÿ"
_LETTER = f"[A-Za-z{_UPPER}{_LOWER}ß]"
# What other code pages have letters for. Not ª º ° (Nª), · (l·l), the acute accent, or quotation marks.
_SIGN = "[¢-©¬®¯±-³µ¶¸¹¼-¾×÷ƒ†‡ˆ‰˜™]"
_MISREAD = re.compile(
    "|".join(
        [
            rf"(?!m[²³](?!{_LETTER})|.[®™](?!{_LETTER})){_LETTER}{_SIGN}(?![0-9])",  # G³ogów, but not m²
            rf"(?<![0-9])(?![µ©]){_SIGN}{_LETTER}",  # £ód¼
            rf"^©[a-z{_LOWER}]|^µ{_LETTER}{{3}}|[A-Za-z][a-z][ªº][a-z]",  # ©iauliai, µVILA, Iaºi
            rf"{_LETTER}[¡¿‚„‹›]{_LETTER}|{_LETTER}[¡¿]",  # £om¿a
            rf"[A-Z][{_LOWER}][A-Z]|[A-Z]{{2}}[{_LOWER}]|[a-z][{_UPPER}](?![a-z])",  # SêTIO
            rf"^[{_LOWER}][A-Z]{{2}}",  # éBEDA
            # A Windows console shows ISO-8859-1 in code page 850. Irish has hÚ, tÚ, nÓ and McÓ.
            rf"(?<!\b[dhnt])(?<!\bMc)(?<!\bMac)(?<={_LETTER})[ÒÓÔÕÙÚÛÝÞ][a-z{_LOWER}]",  # OrlÚans
            r"nþ[ao](?!r)|[B-DF-HJ-NP-TV-XZb-df-hjkmpqstv-xz]ß",  # Besanþon, Mßlaga
            r"[a-z]{2}°|[A-MO-Za-mo-z]°[a-z]",  # Troms°, R°ros
            rf"[{_UPPER}{_LOWER}]{{4}}|\b[{_UPPER}{_LOWER}]{{3}}\b",  # Îñòàíêèíî
            r"(?i:ñ(?![aeiouyáéíóúü.]))",  # Gdañsk
            r"(?i:ê(?=[bk]|dz|cz)|ê\w*?(?:[rsc]z|ó)|(?:[rsc]z|w)ê(?!l))",  # Dêbica
        ]
    )
)
_GARBLED = re.compile(r"[ÂÃ][\xa1-\xbf]")


def is_garbled_utf8(text: str) -> bool:
    return _GARBLED.search(text) is not None


def looks_misread(text: str) -> bool:
    return not text.isascii() and any(
        _MISREAD.search(word[:60]) for word in text.split() if not word.isascii()
    )


def nearest(text: str) -> str:
    from anyascii import anyascii

    def spelt(character: str) -> str:
        if character <= "\xff":
            return character if character.isprintable() else " " * character.isspace()
        return "-" if unicodedata.category(character) == "Pd" else str(anyascii(character))

    return "".join(map(spelt, text))
