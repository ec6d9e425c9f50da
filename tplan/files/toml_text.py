"""Parsing a case's TOML, with advice where it is not TOML."""

import re
from typing import Any

import tomli

from tplan.errors import CaseError, Fault
from tplan.files.limits import NESTING
from tplan.wording import shown

_QUOTED_PATH = re.compile(r'((?:^|[{,.])[ \t]*"?file"?[ \t]*=[ \t]*")([^"\n]*\\[^"\n]*)(?=")', re.MULTILINE)
_ADVICE = (
    (r"[“”‘’]", 'Use straight quotation marks (") in place of curly ones.'),
    (r"=\s*-?[\d.]+,\d[\d.,]*\s*(#.*)?$", "Write numbers with a decimal point and no thousands separators."),
    (r"=\s*-?\d+([.' ]\d{3})+\s*(#.*)?$", "Write numbers without thousands separators, or with _ as in 1_000_000."),
    (r"=\s*[\d.]+\s*%", "Write a share as a fraction: 0.12 for 12%."),
    (r"=\s*-?\.\d|\d\.(\s|$)", "Write a digit on both sides of a decimal point."),
    (r"=\s*(True|False|TRUE|FALSE|yes|no)\b", "Write true or false, in lower case."),
    (r"\\", "Write a backslash twice, or put the text in single quotes."),
    (r"^\s*\[exchange\]", "Begin each exchange with [[exchange]]."),
    (r"=\s*[^\W\d]", "Put text in quotation marks."),
    (r"^\s*\w+\s*:", "Write key = value."),
)


def parse_toml(text: str, file: str | None) -> dict[str, Any]:
    # In a Windows path, \n and \t are a folder's end and a letter, not escapes.
    text = _QUOTED_PATH.sub(lambda path: path[1] + re.sub(r"\\\\|\\(?!u[0-9a-fA-F]{4})", "/", path[2]), text)
    try:
        try:
            return tomli.loads(text)
        except tomli.TOMLDecodeError:
            # Text pasted from a page or a mail is often spaced with no-break spaces.
            return tomli.loads(text.replace("\xa0", " "))
    except tomli.TOMLDecodeError as error:
        raise CaseError(_syntax_fault(text, file, error)) from None
    except RecursionError:
        problem = f"the nesting is deeper than the limit of {NESTING.most} levels"
        raise CaseError(Fault(problem, NESTING.remedy, file=file)) from None
    except ValueError:
        raise CaseError(Fault("a number has thousands of digits", "Shorten it.", file=file)) from None


def _syntax_fault(text: str, file: str | None, error: tomli.TOMLDecodeError) -> Fault:
    lines = text.rstrip("\n").split("\n")
    number = min(error.lineno, len(lines))
    line = lines[number - 1].strip()[:300]
    advice = next((advice for sign, advice in _ADVICE if re.search(sign, line)), None)
    if re.search("overwrite|twice|Duplicate", error.msg) and "[exchange]" not in line:
        advice = "Give each key and each table once."
    problem = f"not valid TOML at {shown(line)}: {error.msg[:1].lower()}{error.msg[1:200]}"
    return Fault(problem, advice or "Check the quotes, commas and brackets here and just above.", file, number)
