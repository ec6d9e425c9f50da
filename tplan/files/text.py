"""Reading text in whatever encoding and line endings it was saved with."""

import codecs
import os
import re
import unicodedata
from itertools import pairwise
from pathlib import Path

from tplan.errors import CaseError, Fault
from tplan.files.limits import FILE_BYTES, Limit
from tplan.wording import did_you_mean

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
_MARKS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
NOT_UTF8 = "If names look wrong, save it as UTF-8."
_FENCED = re.compile(r"\s*```\w*[ \t]*\n.*\n```\s*", re.DOTALL)
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman", "cp1250")
_USUAL = frozenset("áàâãäåæçéèêëíîïñóôõöøúùûüßœąćčďęěłńňőřśšťůűźżž€£°ºª²–—‘’“”«»\xa0")


def read_bytes(path: str | os.PathLike[str], limit: Limit = FILE_BYTES) -> bytes:
    name = str(path)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limit.check(size, name)
            # A pipe has no size to ask for.
            data = file.read() if size else file.read(limit.most + 1)
    except FileNotFoundError:
        nearby = [file.name for file in Path(path).parent.glob("*")]
        remedy = did_you_mean(Path(path).name, nearby) or "Check the path."
        raise CaseError(Fault("there is no such file", remedy, file=name)) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise CaseError(Fault(f"cannot be read: {cause.lower()}", "Check the path.", file=name)) from None
    limit.check(len(data), name)
    return data


def read_text(path: str | os.PathLike[str], notices: list[str] | None = None, limit: Limit = FILE_BYTES) -> str:
    """The file's text with plain newlines. If its code page has to be guessed, `notices` is told."""
    return decode(read_bytes(path, limit), str(path), notices)


def decode(data: bytes, file: str, notices: list[str] | None = None) -> str:
    wide = _wide_encoding(data)
    try:
        text = data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide or b"\0" in data:
            raise _not_text(file) from None
        text, how = _guessed(data.removeprefix(codecs.BOM_UTF8))
        if notices is not None:
            notices.append(f"{file} is not UTF-8, and was read as {how}. {NOT_UTF8}")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise _not_text(file)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    # Copied from a Markdown page. The lines stay, so that faults name the right ones.
    return re.sub(r"```\w*", "", text.rstrip()[:-3], count=1) if _FENCED.fullmatch(text) else text


def _guessed(data: bytes) -> tuple[str, str]:
    """The text of a file that is not all UTF-8, and how it was read."""
    text = data.decode("utf-8", "surrogateescape")
    sample = text[:2_000_000]
    # A code page seldom spells a valid sequence by chance, so these are UTF-8 with a piece pasted in.
    if len(re.findall("[\x80-\udc7f\udd00-\U0010ffff]", sample)) > len(re.findall("[\udc80-\udcff]", sample)):
        pasted = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
        return text.translate(pasted), "UTF-8 mixed with cp1252"
    page = _code_page(data)
    return data.decode(page, "replace"), page


def _not_text(file: str) -> CaseError:
    return CaseError(Fault("this is not a text file, or it is damaged", "Save it as UTF-8 text.", file=file))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _code_page(data: bytes) -> str:
    # Detectors need prose. A few accented names among numbers are better judged by their letters.
    sample = b" ".join(re.findall(rb"[A-Za-z]?[\x80-\xff]+[A-Za-z]?", data[:2_000_000])[:2000])
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        lines = [line for line in data[:2_000_000].splitlines() if not line.isascii()]
        if best := from_bytes(b"\n".join(lines)).best():
            return best.encoding
    # Ties go to the first, and only a Macintosh ends lines with a bare carriage return.
    pages = ("mac_roman", *_WESTERN_PAGES) if b"\r" in data and b"\n" not in data else _WESTERN_PAGES
    return min(pages, key=lambda page: _oddities(sample.decode(page, "replace")))


def _oddities(text: str) -> int:
    unusual = sum(not letter.isascii() and letter.lower() not in _USUAL for letter in text)
    capitals = sum(a.islower() and b.isupper() for a, b in pairwise(text))
    return unusual + capitals + len(re.findall(r"\w[‘“”«»€£°\xa0]\w", text))
