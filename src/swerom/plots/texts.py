"""Numbers and a user's words, as a figure shows them."""

from swerom.arrays import Settings
from swerom.reduction.points import value_text


def short(number: float) -> str:
    """Such as 1e-6, 2.5e-3 or 10."""
    if 0.1 <= abs(number) < 1000 or not number:
        return f"{number:.10g}"
    digits, exponent = f"{number:.9e}".split("e")
    return f"{float(digits):.10g}e{int(exponent)}"


def plain(text: str) -> str:
    """Matplotlib would take a user's $ for mathematics, and hide a label that begins with _."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def place_of(settings: Settings) -> str:
    """Of a run that is shown: the rank of its models, and its parameters."""
    point = (
        f"{'θ' if name == 'latitude' else name} = {value_text(value, 3)}"
        for name, value in settings["point"]
    )
    return ", ".join([*point, f"r = {settings['rank']}"])
