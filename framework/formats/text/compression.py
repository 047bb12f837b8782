"""A file's bytes, compressed or not: read without ever holding more than the limit, and written."""

import importlib
import io
import os
import sys
from collections.abc import Iterable
from typing import IO, Any

from ...base import limits
from ...base.errors import FormatError, LimitError
from ...base.files import write_atomically

SUFFIXES = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma", ".lzma": "lzma"}
"""The standard module for each kind of compression."""

_MAGIC = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\0": "lzma", b"]\0\0": "lzma"} | {b"BZh%d" % n: "bz2" for n in range(1, 10)}
_UNSUPPORTED = {b"PK\3\4": "a zip archive", b"(\xb5/\xfd": "compressed with zstd", b"7z\xbc\xaf": "a 7z archive"}
_CHUNK = 2**22
_KEPT_UNMEASURED = 2**26
_LAYERS = 2  # browsers and servers sometimes compress a compressed file


def read_bounded(stream: IO[Any], known_size: int = 0) -> bytes | str:
    _check_size(known_size)
    chunks, size = [], 0
    while chunk := stream.read(max(_CHUNK, known_size)):
        _check_size(size := size + len(chunk))
        chunks.append(chunk)
    return chunks[0][:0].join(chunks) if chunks else b""


def unpacked(content: bytes) -> bytes:
    """Undo compression, which is recognised by the first bytes and not by the name."""
    for _ in range(_LAYERS):
        if module := next((name for magic, name in _MAGIC.items() if content.startswith(magic)), None):
            content = _decompressed(content, module)
    for magic, kind in _UNSUPPORTED.items():
        if content.startswith(magic):
            raise FormatError(f"it is {kind}: unpack it first (gz, bz2, xz and lzma are read as they are)")
    return content


def save(path: str | os.PathLike[str], lines: Iterable[str]) -> None:
    """To standard output, or to a file, which is compressed if its name says so."""
    text = "\n".join(lines) + "\n"
    if path == "-":
        sys.stdout.write(text)
    elif (suffix := os.path.splitext(path)[1].lower()) in SUFFIXES:
        module = importlib.import_module(SUFFIXES[suffix])
        options = {"format": module.FORMAT_ALONE} if suffix == ".lzma" else {}
        write_atomically(path, module.compress(text.encode(), **options))
    else:
        write_atomically(path, text.encode())


def _decompressed(content: bytes, module: str) -> bytes:
    """A large result is first measured and thrown away, so that a tiny file cannot fill the memory."""
    import lzma
    import zlib

    try:
        with importlib.import_module(module).open(io.BytesIO(content)) as stream:
            head: bytes = stream.read(min(_KEPT_UNMEASURED, limits.FILE_BYTES))
            _check_size(size := stream.seek(limits.FILE_BYTES + 1))  # it stops at the end
            if size == len(head):
                return head
            stream.seek(0)
            return bytes(stream.read())
    except EOFError:
        raise FormatError("its compressed data ends early: it may be cut short") from None
    except (OSError, lzma.LZMAError, zlib.error, MemoryError) as error:
        raise FormatError(f"its compressed data is damaged ({error})") from None


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise LimitError(f"its text is larger than the limit of {limits.FILE_BYTES:,} bytes")
