"""Files, folders and archives as one flat run of plain byte streams."""

import bz2
import contextlib
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.readers.files import limits

_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PACKED_ENDINGS = (".gz", ".bz2", ".xz")
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    NotImplementedError,
    ValueError,
    OverflowError,
)


@dataclass
class Source:
    """One unpacked file. It is `found` if it came from a folder or an archive and was not named itself."""

    name: str
    packed_bytes: int
    open_packed: Callable[[], IO[bytes]]
    found: bool = False
    path: Path | None = None
    decompress: Callable[[IO[bytes]], Any] | None = None
    stream_bytes: int = 0
    fraction_read: float = 0.0

    @property
    def file_name(self) -> str:
        """Without folders. Windows, and archives made there, part those with backslashes."""
        return PurePosixPath(self.name.replace("\\", "/")).name

    @property
    def ending(self) -> str:
        name = PurePosixPath(self.file_name.lower())
        return (name.with_suffix("") if name.suffix in _PACKED_ENDINGS else name).suffix

    def chunks(self, size_bytes: int) -> Iterator[bytes]:
        read_bytes = 0
        with _naming_faults(self.name), self.open_packed() as packed:
            stream = self.decompress(packed) if self.decompress else packed
            while chunk := stream.read(size_bytes):
                read_bytes += len(chunk)
                _require_sane_size(self, read_bytes, limits.FILE_BYTES)
                self.fraction_read = packed.tell() / max(self.stream_bytes or self.packed_bytes, 1)
                yield chunk

    def head(self, size_bytes: int) -> bytes:
        return next(self.chunks(size_bytes), b"")

    def whole(self) -> bytes:
        content = io.BytesIO()
        for chunk in self.chunks(8 * limits.MIB):
            content.write(chunk)
            if content.tell() > limits.IN_MEMORY_BYTES:
                most = limits.in_words(limits.IN_MEMORY_BYTES)
                raise InputError(f"is larger than the limit of {most} for this format.", file=self.name)
        return content.getvalue()


def _require_sane_size(source: Source, unpacked_bytes: int, most_bytes: int) -> None:
    most_for_size = max(limits.PACKING_FREE_BYTES, limits.PACKING_RATIO * source.packed_bytes)
    if unpacked_bytes > min(most_bytes, most_for_size):
        raise InputError(
            f"unpacks to more than the limit of {limits.in_words(most_bytes)}, or of "
            f"{limits.PACKING_RATIO} times its own size.",
            file=source.name,
        )


@contextlib.contextmanager
def _naming_faults(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"is damaged or cut short ({error}).", file=name) from error
    except RuntimeError as error:  # zipfile's way to say that a password is needed.
        raise InputError("is locked with a password. Unpack it first.", file=name) from error
    except OSError as error:
        raise InputError(f"cannot be read: {describe_os_error(error)}.", file=name) from error


def find_sources(names: Iterable[str | Path]) -> list[Source]:
    """Every file under the given paths, in order of name, with archives opened."""
    sources: list[Source] = []
    for name in names:
        if "://" in str(name) or str(name).startswith("osm:"):
            raise InputError(
                "cannot be downloaded as this kind of data. Save it, and import the file.", file=name
            )
        path = Path(name)
        with _naming_faults(str(path)):
            if path.is_dir():
                files = sorted(
                    p for p in path.rglob("*") if p.is_file() and not _is_litter(p.relative_to(path))
                )
            elif path.is_file():
                files = [path]
            else:
                raise InputError("is not a file or a folder.", file=path)
            before = len(sources)
            for file in files:
                for source in _unpack(_on_disk(file, found=path.is_dir()), depth=0):
                    sources.append(source)
                    if len(sources) > limits.FILES:
                        raise InputError(f"holds more than the limit of {limits.FILES:,} files.", file=path)
            if len(sources) == before:
                raise InputError("holds no files.", file=path)
    return sources


def _on_disk(path: Path, *, found: bool) -> Source:
    size_bytes = path.stat().st_size
    if size_bytes > limits.FILE_BYTES:
        raise InputError(f"is larger than the limit of {limits.in_words(limits.FILE_BYTES)}.", file=path)
    name = str(path).encode(errors="replace").decode()  # Its bytes may be in no encoding, and it is stored.
    return Source(name, size_bytes, lambda: path.open("rb"), found, path)


def unpacked(name: str, content: bytes) -> list[Source]:
    return list(_unpack(in_memory(name, content), depth=0))


def in_memory(name: str, content: bytes, *, found: bool = False) -> Source:
    return Source(name, len(content), lambda: io.BytesIO(content), found)


def _is_litter(path: Path | PurePosixPath) -> bool:
    return any((part.startswith((".", "~$")) and part != "..") or part == "__MACOSX" for part in path.parts)


def _unpack(source: Source, depth: int) -> Iterator[Source]:
    if depth > limits.NESTING:
        raise InputError(f"is packed more than the limit of {limits.NESTING} levels deep.", file=source.name)
    magic = source.head(8)
    decompress = next((opener for start, opener in _DECOMPRESSORS.items() if magic.startswith(start)), None)
    if decompress:
        if source.decompress:
            source = in_memory(source.name, source.whole(), found=source.found)
        source.decompress, source.path = decompress, None
        yield from _unpack(source, depth + 1)
    elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield from _unzip(source, depth)
    else:
        yield source


def _unzip(source: Source, depth: int) -> Iterator[Source]:
    with _naming_faults(source.name):
        archive = zipfile.ZipFile(source.path or io.BytesIO(source.whole()))
    members = sorted(archive.infolist(), key=lambda member: member.filename)
    is_workbook = bool(_WORKBOOK_MEMBERS & set(archive.namelist()))
    most_bytes = limits.IN_MEMORY_BYTES if is_workbook else limits.FILE_BYTES
    _require_sane_size(source, sum(member.file_size for member in members), most_bytes)
    if is_workbook:
        archive.close()
        yield source
        return
    for member in members:
        if not member.is_dir() and not _is_litter(PurePosixPath(member.filename)):
            yield from _unpack(_member(source.name, archive, member), depth + 1)


def _member(archive_name: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Source:
    name = f"{archive_name}/{member.filename}"
    return Source(
        name, member.compress_size, lambda: archive.open(member), True, stream_bytes=member.file_size
    )
