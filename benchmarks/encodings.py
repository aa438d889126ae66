"""How often a station list's code page is recognised, by us and by charset-normalizer alone.

The names are those of countries and regions in Debian's iso-codes package, which must be installed.
"""

import contextlib
import gettext
import random
from collections import Counter
from pathlib import Path

import charset_normalizer

from benchmarks.measuring import heading, row
from bikesim.files.text import UnknownEncodingError, text_from_bytes

GROUPS: dict[str, dict[str, tuple[str, ...]]] = {
    "Western": {"cp1252": ("fr", "de", "es", "sv", "it", "da")},
    "East Asian": {
        "cp949": ("ko",),
        "cp932": ("ja",),
        "euc_jp": ("ja",),
        "gb18030": ("zh_CN",),
        "cp950": ("zh_TW",),
    },
    "Cyrillic": {"cp1251": ("ru", "uk", "bg"), "koi8_r": ("ru",), "cp866": ("ru",)},
    "Greek, Hebrew, Thai": {"cp1253": ("el",), "cp1255": ("he",), "cp874": ("th",)},
    "Polish, Czech, Turkish": {"cp1250": ("pl", "cs"), "cp1254": ("tr",)},
    "Slovak, Slovene, Croatian, Baltic": {"cp1250": ("sk", "sl", "hr"), "cp1257": ("lt", "lv")},
    "Hungarian, Romanian": {"cp1250": ("hu", "ro")},
}
SIZES, LISTS = (6, 40), 50


def main(scratch: Path, seed: int = 1) -> None:
    heading("Names", "Lists", "Right", "Asked", "Wrong", "Library alone: right")
    for group, pages in GROUPS.items():
        counts: Counter[str] = Counter()
        for page, language in [(name, each) for name, own in pages.items() for each in own]:
            names, rng = _names(language, page), random.Random(seed)
            for size in SIZES * LISTS:
                rows = (f"{n},{name},45.5,7.25\n" for n, name in enumerate(rng.sample(names, size)))
                text = "id,name,lat,lon\n" + "".join(rows)
                counts[_outcome(text, page)] += 1
                counts["library"] += (
                    str(charset_normalizer.from_bytes(text.encode(page)).best()) == text
                )
        lists = counts.total() - counts["library"]
        shares = (f"{counts[key] / lists:.1%}" for key in ("right", "asked", "wrong", "library"))
        row(group, f"{lists:,}", *shares)


def _outcome(text: str, page: str) -> str:
    try:
        return "right" if text_from_bytes(text.encode(page), "list") == text else "wrong"
    except UnknownEncodingError:
        return "asked"


def _names(language: str, page: str) -> list[str]:
    """Those that are not plain ASCII, and that the code page can hold."""
    names: set[str] = set()
    for domain in ("iso_3166-1", "iso_3166-2"):
        with contextlib.suppress(OSError):
            catalogue = vars(gettext.translation(domain, "/usr/share/locale", [language]))
            names |= {name for key, name in catalogue["_catalog"].items() if key}
    return sorted(
        n for n in names if not n.isascii() and n.encode(page, "replace").decode(page) == n
    )
