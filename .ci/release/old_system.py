"""Lets today's compiler link programs that run on an older Linux.

glibc and libstdc++ keep every version that a function has had, and the linker picks the newest.
Here it is given stand-ins for them, which offer only the versions that the older system has. What
that system lacks altogether is linked statically, from glibc_*.c and from libstdc++.a.
"""

import shutil
from collections import defaultdict
from pathlib import Path

from . import elf
from .commands import HERE, empty_folder, output_of, run

PLATFORM = "manylinux_2_28_x86_64"
NEWEST = {"GLIBC": (2, 28), "GLIBCXX": (3, 4, 24), "CXXABI": (1, 3, 11), "GCC": (7, 0, 0)}

# These parts of libstdc++.a hold state of which a process must have one copy. Without them, a link
# that would make a second copy fails.
STATEFUL = "eh_alloc eh_globals eh_terminate globals_io ios_init locale_init system_error"

# Before 2.34 these held functions that are now in libc itself. They still exist, and are empty.
MERGED_INTO_LIBC = ("libpthread.so.0", "libdl.so.2")


def is_old_enough(version: str) -> bool:
    family, _, number = version.rpartition("_")
    return number[:1].isdigit() and elf.version_number(number) <= NEWEST.get(family, ())


def _of_compiler(name: str) -> Path:
    return Path(output_of("c++", f"-print-file-name={name}"))


def _make_stand_in(soname: str, folder: Path) -> None:
    offered = [s for s in elf.symbols(_of_compiler(soname)) if s.is_defined]
    offered.sort(key=lambda symbol: elf.version_number(symbol.version))
    chosen = {symbol.name: symbol for symbol in offered if is_old_enough(symbol.version)}

    # Names for one variable, as environ and __environ, must stay so: a program copies it.
    aliases, versions = defaultdict(list), defaultdict(list)
    for symbol in chosen.values():
        aliases[symbol.kind, symbol.address].append(symbol)
        versions[symbol.version].append(symbol.name)
    lines = []
    for (kind, _), names in aliases.items():
        is_code = kind.endswith("FUNC")
        lines += [".text" if is_code else ".section .tbss" if kind == "TLS" else ".bss"]
        lines += [] if is_code else [".balign 32"]
        for symbol in names:
            lines += [
                f"{'.weak' if symbol.is_weak else '.globl'} {symbol.name}",
                f".type {symbol.name}, STT_{'FUNC' if is_code else kind}",
                f".size {symbol.name}, {symbol.size}",
                f"{symbol.name}:",
            ]
        lines += [f".zero {1 if is_code else max(symbol.size for symbol in names)}"]

    source, script = folder / f"{soname}.s", folder / f"{soname}.map"
    source.write_text("\n".join([*lines, '.section .note.GNU-stack,""\n']))
    script.write_text("".join(f"{v} {{ {'; '.join(n)}; }};\n" for v, n in versions.items()))
    options = f"-Wl,-soname={soname},--version-script={script}"
    run("cc", "-shared", "-nostdlib", options, source, "-o", folder / soname)


def _copy_static_libstdcxx(copy: Path) -> None:
    shutil.copyfile(_of_compiler("libstdc++.a"), copy)
    run("ar", "d", copy, *(f"{name}.o" for name in STATEFUL.split()))
    # Of this part, only exception_ptr's counting is new. The rest would need the parts above.
    run("ar", "x", copy, "eh_ptr.o", cwd=copy.parent)
    kept = ["--keep-global-symbol=*_M_addref*", "--keep-global-symbol=*_M_release*"]
    run(
        "objcopy", "--wildcard", *kept, "--keep-global-symbol=DW.ref.*", "eh_ptr.o", cwd=copy.parent
    )
    run("ar", "rs", copy, "eh_ptr.o", cwd=copy.parent)


def compile_c(name: str, folder: Path) -> Path:
    """The object file of one of this folder's C files."""
    target = folder / f"{name}.o"
    options = ["-O2", "-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-Wall", "-Werror"]
    run("cc", *options, "-c", HERE / f"{name}.c", "-o", target)
    return target


def link_as(folder: Path, name: str, *files: str | Path) -> None:
    """Makes -lNAME stand for the files, by a linker script."""
    quoted = " ".join(f'"{file}"' for file in files)
    (folder / f"lib{name}.so").write_text(f"GROUP({quoted})\n")


def prepare(folder: Path) -> list[str]:
    """Fills the folder, and returns the options with which to link."""
    empty_folder(folder)
    for soname in ("libc.so.6", "libm.so.6", "libstdc++.so.6", "libgcc_s.so.1"):
        _make_stand_in(soname, folder)
    objects = [compile_c(source.stem, folder) for source in sorted(HERE.glob("glibc_*.c"))]
    run("ar", "rcs", folder / "newer_c.a", *objects)
    _copy_static_libstdcxx(folder / "newer_cxx.a")

    loader, nonshared = _of_compiler("ld-linux-x86-64.so.2"), _of_compiler("libc_nonshared.a")
    link_as(folder, "c", folder / "libc.so.6", folder / "newer_c.a", nonshared, loader)
    link_as(folder, "m", folder / "libm.so.6")
    link_as(folder, "stdc++", folder / "libstdc++.so.6", folder / "newer_cxx.a")
    link_as(folder, "gcc_s", folder / "libgcc_s.so.1", _of_compiler("libgcc.a"))
    merged = ",".join(f"-l:{name}" for name in MERGED_INTO_LIBC)
    return [
        f"-L{folder}",
        f"-Wl,--push-state,--no-as-needed,{merged},--pop-state",
        "-Wl,--wrap=__libc_start_main,--wrap=stdin,--wrap=stdout,--wrap=stderr",
        "-Wl,--exclude-libs=ALL,--gc-sections,--as-needed,--allow-shlib-undefined",
    ]
