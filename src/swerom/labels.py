"""What legends and printed tables call each method. No numerical result depends on this file."""

from swerom.catalogue import REGULARISERS

LABELS = {
    "full": "full model",
    "projection": "projection",
    "pod": "POD",
    "tikhonov": "Tikhonov",
    "tqr": "tQR",
    "tsvd": "tSVD",
    "mean": "the mean",
    "last": "the last snapshot",
}


def label_of(method: str) -> str:
    """Any other goes by its name."""
    return LABELS.get(method, method)


def symbol_of(regulariser: str) -> str:
    """Of its value."""
    if regulariser not in REGULARISERS:
        return "value"
    return "tol" if REGULARISERS[regulariser].relative else "λ"
