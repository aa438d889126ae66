"""Numbers as spreadsheets write them around the world."""

import math
import re
import unicodedata

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bikesim.arrays import Floats

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,](\d+))?")


def numbers_from_cells(cells: pa.Array, *, whole: bool = False) -> Floats:
    """Each cell's number, or NaN where it holds none that is finite.

    "1,234" and "1.234" are thousands if the column is of `whole` numbers, and else decimals.
    """
    try:
        filled = pc.if_else(pc.equal(cells, ""), None, cells) if _has_empty(cells) else cells
        numbers = np.array(pc.cast(filled, pa.int64() if whole else pa.float64()), np.float64)
    except pa.ArrowInvalid:
        numbers = _mixed_numbers(cells, whole=whole)
    numbers[~np.isfinite(numbers)] = np.nan
    return numbers


def number_from_text(text: str, *, whole: bool = False) -> float:
    """One cell, as `numbers_from_cells` reads it."""
    text = unicodedata.normalize("NFKC", text).strip().replace("\u2212", "-").removeprefix("'")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    grouped = _GROUPED.fullmatch(text)
    if grouped and (whole or grouped[2] or grouped[1] in "' " or text.count(grouped[1]) > 1):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    number = float(text) if re.fullmatch(_PLAIN, text) else math.nan
    return number if math.isfinite(number) else math.nan


def _has_empty(cells: pa.Array) -> bool:
    return bool(pc.min(pc.binary_length(cells)).as_py() == 0)


def _mixed_numbers(cells: pa.Array, *, whole: bool) -> Floats:
    pointed = cells if whole else pc.replace_substring(cells, ",", ".")
    plain = pc.match_substring_regex(pointed, r"^\d+$" if whole else _PLAIN)
    numbers = np.array(pc.cast(pc.if_else(plain, pointed, None), pa.float64()), np.float64)
    others = cells.filter(pc.invert(plain)).dictionary_encode()
    values = [number_from_text(text, whole=whole) for text in others.dictionary.to_pylist()]
    numbers[~np.array(plain, bool)] = np.array(values, np.float64)[others.indices.to_numpy()]
    return numbers
