"""Telling Western names from others in Latin letters, whose code pages use the same bytes.

Czech "Třebíč" read as Windows-1252 is "Tøebíè". Each of those letters is Western, but no Western
language has them all, whereas Czech has every letter of the true name.
"""

import re
from itertools import filterfalse, islice

_WESTERN = (
    "àâæçèéêëîïôœùûüÿ",  # French, and Dutch
    "äéöüß",  # German
    "áéíñóúü",  # Spanish
    "àáçèéíïñòóúü",  # Catalan, beside Spanish
    "àáâãçéêíóôõúü",  # Portuguese
    "àèéìíòóù",  # Italian
    "äåæéöøüšž",  # Danish, Norwegian, Swedish and Finnish
    "áæðéíóöøúýþ",  # Icelandic and Faroese
)
_OTHERS = (
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áčďéěíňóřšťúůýž"),  # Czech
    ("cp1250", "áäčďéíĺľňóôšťúýž"),  # Slovak
    ("cp1250", "áéíóöőúüű"),  # Hungarian
    ("cp1250", "čćđšž"),  # Croatian and Slovene
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1254", "âçğıİîöşûü"),  # Turkish
    ("cp1257", "ąčęėįšųūž"),  # Lithuanian
    ("cp1257", "āčēģīķļņšūž"),  # Latvian
)
#: Where a Western letter or sign stands in no Western word, by the letter that it may really be.
_MISPLACED = re.compile(
    "|".join(
        [
            r"è[aeouyáéíúùk]|\bè(?!me|re|[bsvz])[a-z]",  # č
            r"[ìù][a-z]|ø[áí]",  # ě, ů, ř
            r"ê[bdgkz]|iæ\b|ñ(?![aeiouáéíóú])|œ(?![uilnd])|[a-z](?-i:Ÿ)",  # ę, ć, ń, ś, ź
            r"[³¹¾ºª][a-z]{2}|[a-z]{2}[³¹¾º]",  # ł, ą, ľ, ş
            r"õ(?!e)|ã[^\Woeis]|[cdlrvz]ã\b",  # ő, ă
            r"ý[ðþ]?\b|[aeiouöüý]þ",  # The dotless i, ş and ţ
        ]
    ),
    re.IGNORECASE,
)
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_MOST_WORDS = 500
_NEARLY_ALL, _SOME = 0.9, 0.2


def other_latin_page(block: bytes) -> str | None:
    """The code page that makes better sense of the accented words than Windows-1252, if any.

    Either one of its languages can spell nearly all of them, and more than any Western one can, or
    it mends a good many that no Western language would write. A foreign name or two does neither.
    """
    words = list(islice(filterfalse(_is_utf8, dict.fromkeys(_WORD.findall(block))), _MOST_WORDS))
    read = {word: word.decode("cp1252", "replace") for word in words}
    sound = {word: text for word, text in read.items() if not _MISPLACED.search(text)}
    western = max((_spelt_in(alphabet, sound) for alphabet in _WESTERN), key=len)
    best, most = None, 0
    for page, alphabet in _OTHERS:
        own = {word: word.decode(page, "replace") for word in words}
        spelt = _spelt_in(alphabet, own)
        gained = {word for word in spelt - western if own[word] != read[word]}
        mended = gained - sound.keys()
        lead = len(spelt) - len(western)
        fits = gained and lead >= (1 if mended else 2) and len(spelt) >= _NEARLY_ALL * len(words)
        mends = len(mended) >= max(2, _SOME * len(words))
        if (fits or mends) and len(spelt) > most:
            best, most = page, len(spelt)
    return best


def _is_utf8(word: bytes) -> bool:
    return word.decode(errors="ignore").encode() == word


def _spelt_in(alphabet: str, words: dict[bytes, str]) -> set[bytes]:
    known = set(alphabet + alphabet.upper() + "ºª")
    return {
        word
        for word, text in words.items()
        if all(char in known for char in text if char.isalpha() and not char.isascii())
    }
