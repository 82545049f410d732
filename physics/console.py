"""Lets the text of any result be printed on a console that lacks its symbols.

Results keep their Greek letters. Only where a stream cannot encode one is it spelled out, so that
Ω/ω_trap comes out as Omega/omega_trap.
"""

import codecs
import io
import re
import sys
import unicodedata

HANDLER = "polar_excitons.spell"
_SYMBOLS = {
    "−": "-", "–": "-", "—": "--", "·": "*", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "≪": "<<",
    "≫": ">>", "≈": "~", "≠": "!=", "→": "->", "←": "<-", "↔": "<->", "⟨": "<", "⟩": ">", "′": "'",
    "‘": "'", "’": "'", "“": '"', "”": '"', "⁄": "/", "⊥": "_perp", "∥": "_par", "∂": "d",
    "°": " deg", "\u0307": "-dot", "\u0303": "-tilde",
}  # fmt: skip
_WORDS = {"ħ": "hbar", "√": "sqrt", "∞": "infinity", "∫": "integral", "λ": "lambda", "Λ": "Lambda"}
_SCRIPTS = (("^", re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+")), ("_", re.compile("[₀-₉₊₋]+")))
_MICRO = re.compile(r"[µμ](?:[KmsWVTG]|rad)\b")


def spell_out_on_consoles(*, always: bool = False) -> None:
    """Set the standard streams to spell out what they would refuse or escape.

    Unless `always`, a Unicode stream is left alone, and so is a choice such as errors="replace".
    """
    codecs.register_error(HANDLER, _spell)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            is_narrow = not codecs.lookup(stream.encoding).name.startswith("utf")
            is_default = stream.errors in ("strict", "surrogateescape", "backslashreplace")
            if always or (is_narrow and is_default):
                stream.reconfigure(errors=HANDLER)


def _spell(error: UnicodeError) -> tuple[str, int]:
    """ASCII for the first character that failed, and the position at which to go on."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, at = error.object, error.start
    for mark, pattern in _SCRIPTS:
        if run := pattern.match(text, at):
            return mark + _plain(run[0]), run.end()
    if _MICRO.match(text, at):
        return "u", at + 1
    if word := _word(text[at]):
        before, after = text[at - 1 : at], text[at + 1 : at + 2]
        is_joined = before.isalnum() and not _word(before)
        return " " * is_joined + word + " " * (after.isalpha() or bool(_word(after))), at + 1
    return _plain(text[at]), at + 1


def _word(letter: str) -> str:
    if letter in _WORDS or not letter:
        return _WORDS.get(letter, "")
    name = unicodedata.name(unicodedata.normalize("NFKC", letter)[0], "")
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name)
    if greek is None:
        is_symbol = unicodedata.category(letter)[0] in "SP" and _plain(letter).startswith("\\")
        return name.lower() if is_symbol and not letter.isascii() else ""
    return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()


def _plain(text: str) -> str:
    """Accents are dropped. A script with no spelling, as in a user's file, is left escaped."""
    if text in _SYMBOLS:
        return _SYMBOLS[text]
    parts = (
        part for part in unicodedata.normalize("NFKD", text) if not unicodedata.combining(part)
    )
    bare = "".join(_SYMBOLS.get(part, part) for part in parts)
    return bare.encode("ascii", "backslashreplace").decode()
