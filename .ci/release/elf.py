"""What a shared library or program offers and needs."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path

from .commands import output_of


@dataclass(frozen=True)
class Symbol:
    name: str
    version: str  # as GLIBC_2.17, or empty
    kind: str  # FUNC, IFUNC, OBJECT, TLS or NOTYPE
    is_weak: bool
    is_defined: bool
    address: int
    size: int


def is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def symbols(path: Path) -> list[Symbol]:
    found = []
    for line in output_of("readelf", "--dyn-syms", "--wide", path).splitlines():
        match line.split():
            case [number, address, size, kind, binding, _, section, label, *_] if (
                number[:-1].isdigit() and section != "ABS"
            ):
                name, _, version = label.replace("@@", "@").partition("@")
                is_weak, is_defined = binding == "WEAK", section != "UND"
                place = int(address, 16), int(size, 0)
                found.append(Symbol(name, version, kind, is_weak, is_defined, *place))
    return found


def dynamic_entries(path: Path, tag: str) -> list[str]:
    """The values of a tag such as NEEDED or RUNPATH."""
    return re.findall(rf"\({tag}\).*\[(.*)\]", output_of("readelf", "--dynamic", path))


def version_number(version: str) -> tuple[int, ...]:
    """(2, 17) for GLIBC_2.17."""
    return tuple(map(int, re.findall(r"\d+", version)))


def _hash(name: str) -> int:
    """The hash function of the ELF specification."""
    value = 0
    for byte in name.encode():
        value = (value << 4) + byte
        value = (value ^ (value & 0xF0000000) >> 24) & 0x0FFFFFFF
    return value


def with_version_replaced(path: Path, new: str, old: str) -> bytes:
    """The library, asking for the symbol version `old` where it asked for `new`."""
    sections = output_of("readelf", "--sections", "--wide", path)
    data = bytearray(path.read_bytes())

    def find(section: str, pattern: bytes) -> tuple[int, int]:
        """The offsets of the section in the file, and of the pattern in the section."""
        [(offset, size)] = re.findall(rf" {section} +\w+ +\w+ (\w+) (\w+)", sections)
        start = int(offset, 16)
        return start, data[start : start + int(size, 16)].index(pattern)

    _, name = find(".dynstr", old.encode() + b"\0")
    entry = sum(find(".gnu.version_r", struct.pack("<I", _hash(new))))  # an Elf64_Vernaux
    struct.pack_into("<I", data, entry, _hash(old))
    struct.pack_into("<I", data, entry + 8, name)
    return bytes(data)
