"""Names that stay plain text on one line, in CSV and in LaTeX."""

# ruff: noqa: RUF001 (the Greek letters are meant)
import re
import unicodedata

_LATEX = {char: "\\" + char for char in "_%&#${}"} | {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "\\": r"\textbackslash{}",
    "[": "{[}",  # a bracket or star that opens a row would be read as an argument of the line break
    "]": "{]}",
    "*": "{*}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
}
_LATIN_LOOKING = dict(zip("−οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "-oABEZHIKMNOPTX", strict=True))
# pdflatex reads accented Latin letters, but stops at these.
_MATH = {
    char: "\\" + command
    for chars, commands in (
        ("αβγδεϵζηθϑικλμ", "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu"),
        ("νξπρσςτυφϕχψω", "nu xi pi rho sigma varsigma tau upsilon phi phi chi psi omega"),
        ("ΓΔ∆ΘΛΞΠΣΥΦΨΩ", "Gamma Delta Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"),
        ("≤≥≠≈∞∂∑√∈′«»", "leq geq neq approx infty partial sum surd in prime ll gg"),
    )
    for char, command in zip(chars, commands.split(), strict=True)
} | _LATIN_LOOKING
_SUBSCRIPTS, _SUPERSCRIPTS = "₀₁₂₃₄₅₆₇₈₉₊₋ₜᵢ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_TOKEN = re.compile(f"(?P<math>[{''.join(_MATH)}{_SUBSCRIPTS}{_SUPERSCRIPTS}]+)|.")
_MATH_TOKEN = re.compile(f"(?P<down>[{_SUBSCRIPTS}]+)|(?P<up>[{_SUPERSCRIPTS}]+)|.")
_PLAIN_NUMBER = re.compile(r"-?(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?|inf|nan)|")


def one_line(text: str) -> str:
    """Text with composed accents, and a space for each line break or other control character."""
    return "".join(char if char.isprintable() else " " for char in unicodedata.normalize("NFC", text))


def escape_csv(text: str) -> str:
    """A cell: a number as it is, and text in quotes, after an apostrophe if a spreadsheet would evaluate it."""
    text = one_line(text).strip()
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    return '"' + ("'" if text.startswith(("=", "+", "-", "@")) else "") + text.replace('"', '""') + '"'


def _math(token: re.Match[str]) -> str:
    if token.lastgroup is None:
        return _MATH[token[0]] + (" " if token.string[token.end() : token.end() + 1] in _LATIN_LOOKING else "")
    script = "".join(_MATH.get(char, char) for char in unicodedata.normalize("NFKC", token[0]))
    follows_script = token.start() and token.string[token.start() - 1] in _SUBSCRIPTS + _SUPERSCRIPTS
    return ("{}" if follows_script else "") + ("_" if token.lastgroup == "down" else "^") + f"{{{script}}}"


def _escaped(token: re.Match[str]) -> str:
    if token["math"]:
        return f"${_MATH_TOKEN.sub(_math, token[0])}$"
    joins_dash = token.string.startswith("--", token.start())
    return "-{}" if joins_dash else _LATEX.get(token[0], token[0])


def escape_latex(text: str) -> str:
    """Text that LaTeX prints as it stands. Greek letters, scripts and common symbols are set as mathematics."""
    return _TOKEN.sub(_escaped, one_line(text))
