"""The last number that a command printed, read exactly."""

import re
from decimal import Decimal, InvalidOperation

MAX_DIGITS = 4000

_COLOUR = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_NUMBER = re.compile(
    r"""
    (?<![^\W_]) (?<![\w.]_) (?<![0-9]\.)        # not the tail of a name like x86_64, or of 1.2.3
    [-+]? (?:
        0x[0-9a-f]+
      | (?: nan | inf(?:inity)? ) \b
      | (?: [1-9][0-9]{0,2} (?:,[0-9]{3}){1,9} (?![0-9]) (?:\.[0-9]+)?
          | [0-9]+ (?:\.[0-9]*)?
          | (?<!\.) \.[0-9]+
        ) (?: e[-+]?[0-9]+ )?
    )
    """,
    re.VERBOSE | re.IGNORECASE,
)


def last_number(output: str) -> int | Decimal:
    """An int, or a Decimal with every digit. ValueError says why there is none."""
    end = len(output)
    while end > 0:
        # From the end, some lines at a time, since a build's log may be long.
        start = max(0, output.rfind("\n", 0, max(0, end - 4096)))
        text = _COLOUR.sub("", output[start:end]).replace("\N{MINUS SIGN}", "-")
        if numbers := _NUMBER.findall(text):
            return _exactly(numbers[-1].replace(",", "").lower())
        end = start
    raise ValueError("printed no number")


def _exactly(text: str) -> int | Decimal:
    if len(text) > MAX_DIGITS:
        raise ValueError(f"printed a number of more than {MAX_DIGITS:,} digits")
    if "x" in text:
        return int(text, 16)
    if text.lstrip("+-").isdigit():
        return int(text)
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError("printed a number whose exponent is out of range") from None
    if not number.is_finite():
        raise ValueError(f"printed {text}")
    return number
