"""Plain labels as Matplotlib text, with the symbols of physics typeset."""

import re

from app.charts.chart import one_line

_SYMBOLS = {
    "√n·a⊥": r"\sqrt{n}\,a_\perp",
    "a⊥": r"a_\perp",
    "T/T*": "T/T^*",
    "ω_trap": r"\omega_\mathrm{trap}",
    "ε̇": r"\dot{\varepsilon}",
    **{plain: plain for plain in ("r_d", "p_F", "k_F", "k_x", "k_y", "E_R", *"αβηθμσΩ")},
    **{f"N{low}": f"N_{number}" for number, low in enumerate("₀₁₂₃")},
}
# Only whole words, so that neither "μK" nor "r_d.csv" is touched.
_SYMBOL = re.compile(
    rf"(?<![^\s\d(])({'|'.join(map(re.escape, _SYMBOLS))}|[Tt](?= = ))(?=[\s,;:)]|$)"
)
# A user's own words may hold TeX's signs, or letters that a formula's font lacks.
_SAFE = re.compile(r"[ -#%-\[\]-ÿΑ-ω₀-₉→≥≈√⊥–−\u0307\n]*")


def typeset(text: str) -> dict[str, object]:
    """Return the properties of a Text. Anything but a known symbol stays as it was typed."""
    text = "\n".join(map(one_line, text.split("\n")))
    if not (_SAFE.fullmatch(text) and _SYMBOL.search(text)):
        return {"text": text, "parse_math": False}
    formulae = _SYMBOL.sub(lambda found: f"${_SYMBOLS.get(found[1], found[1])}$", text)
    return {"text": formulae, "parse_math": True}
