"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the place and the mend."""


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`, or lists a few if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if near := difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5):
        return f'Did you mean "{by_folded[near[0]]}"?'
    shown = list(by_folded.values())
    return f"Choose from: {', '.join(shown[:12])}{', ...' if len(shown) > 12 else '.'}"
