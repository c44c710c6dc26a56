"""Text files in the encodings that people save them in, and the limits on their size."""

import codecs
import re
import tomllib
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from railcap_lab.base.arguments import require_path
from railcap_lab.base.errors import InputError, Problem

MAX_FILE_MB = 250
MAX_UNPACKED_MB = 1_000
MAX_TOML_MB = 5
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_SAMPLE = 200_000


def check_size(path: str | Path, limit_mb: int | None = None) -> None:
    """Refuse what is not a file, or is above the limit, without reading it."""
    path = Path(path)
    limit_mb = limit_mb or MAX_FILE_MB
    if not path.is_file():
        cause = "is a folder, not a file" if path.is_dir() else "is no ordinary file"
        raise InputError(Problem(cause if path.exists() else "there is no such file", str(path)))
    if (size := path.stat().st_size) > limit_mb * 1e6:
        raise InputError(Problem(f"its size of {size / 1e6:,.0f} MB is above the limit of {limit_mb:,} MB", str(path)))


@contextmanager
def open_zip(path: str | Path, limit_mb: int | None = None) -> Iterator[zipfile.ZipFile]:
    """Open an archive whose unpacked size is within the limit. `zipfile` never unpacks more than is declared."""
    check_size(path)
    limit_mb = limit_mb or MAX_UNPACKED_MB
    try:
        with zipfile.ZipFile(path) as archive:
            if (size := sum(member.file_size for member in archive.infolist())) > limit_mb * 1e6:
                cause = f"its unpacked size of {size / 1e6:,.0f} MB is above the limit of {limit_mb:,} MB"
                raise InputError(Problem(cause, str(path)))
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise InputError(Problem("is protected by a password; save it without one", str(path)))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(Problem(f"is damaged, or not a zip archive ({error})", str(path))) from None


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of a file in UTF-8, UTF-16, GB18030 or Windows-1252, or else in the given encoding."""
    check_size(path)
    return decode(Path(path).read_bytes(), str(path), encoding)


def read_toml(path: str | Path) -> dict[str, Any]:
    """The content of a TOML file in any encoding that `read_text` knows."""
    check_size(require_path("path", path), MAX_TOML_MB)
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"line (\d+)", str(error))
        row = int(place[1]) if place else text.rstrip().count("\n") + 1
        line = "".join(text.split("\n")[row - 1 : row]).strip()[:80]
        cause = f'not valid TOML: {error} in `{line}`; text and times go in straight quotes, as in "06:00", '
        raise InputError(Problem(cause + "and decimals have a point", str(path), row)) from None


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """Bytes as text, with line feeds for line ends."""
    text = _as_text(data, file, encoding or _marked(data) or _utf16(data))
    if "\0" in text:
        raise InputError(Problem("is not a text file", file))
    text = text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return as_typed(text.replace("\r", "\n"))


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)


def _as_text(data: bytes, file: str, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(Problem(f"unknown encoding '{encoding}'", field="encoding")) from None
    except UnicodeDecodeError as error:
        if not encoding and not _mostly_utf8(data):
            return _legacy(data, file)
        cause = f"is {encoding or 'utf-8'} text, but not at byte {error.start}; it is damaged or mixes encodings"
        raise InputError(Problem(cause, file, data.count(b"\n", 0, error.start) + 1)) from None


def as_typed(text: str) -> str:
    """Text without the differences that cannot be seen: accents are composed, and no-break spaces are plain."""
    return unicodedata.normalize("NFC", text.replace("\xa0", " "))


def _utf16(data: bytes) -> str | None:
    """Without a mark, UTF-16 shows by the zero half of each ASCII character."""
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) * 10 <= min(len(data), 4000) or min(even, odd) * 3 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _mostly_utf8(data: bytes) -> bool:
    foreign = re.findall(r"[^\0-\x7f]", data[:_SAMPLE].decode("utf-8", "replace"))
    return foreign.count("\ufffd") * 5 < len(foreign)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _legacy(data: bytes, file: str) -> str:
    """Tell GB18030 from Windows-1252. Statistical detectors fail on a few station names, so look at their shape."""
    if b"\0" in data:
        raise InputError(Problem("is not a text file", file))
    sample = b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*$", data)[:2000])
    chinese = _decoded(data, "gb18030")
    western = _decoded(data, "cp1252")
    if chinese and _looks_chinese(sample.decode("gb18030", "replace")):
        return chinese
    # Accents come one or two at a time among plain letters; other scripts come as whole words.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if western and sum(len(run) > 2 for run in runs) * 10 <= len(runs):
        return western
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best()
    if chinese and best and "gb18030" in best.could_be_from_charset:
        return chinese
    guess = f" (it may be {best.encoding})" if best else ""
    raise InputError(Problem(f"the encoding is not UTF-8, UTF-16, GB18030 or Windows-1252{guess}; save as UTF-8", file))


def _looks_chinese(text: str) -> bool:
    """Misread accents become rare characters in the middle of Latin words."""
    likely = [_is_likely(text, match.start()) for match in re.finditer(r"[^\0-\x7f]", text)]
    # Misread Cyrillic falls among the rarer half of GB2312, which begins at this byte.
    leads = [own[0] for char in re.findall(r"[\u4e00-\u9fff]", text) if (own := char.encode("gb2312", "ignore"))]
    return sum(likely) * 2 > len(likely) and sum(lead < 0xD8 for lead in leads) * 2 >= len(leads)


def _is_likely(text: str, i: int) -> bool:
    """Whether a character is a letter or mark of any script, or a common Chinese one outside a Latin word."""
    if text[i] < "\u2100":
        return True
    common = bool(text[i].encode("gb2312", "ignore"))
    return common and not re.search("[a-z]", text[max(0, i - 1) : i + 2])
