"""Builds the self-contained wheel, and from it the tarball."""

import importlib.metadata
import os
import shutil
import sys
import tarfile
from pathlib import Path

from . import elf, libraries, old_system
from .commands import DIST, ROOT, WORK, copy_of_sources, empty_folder, jobs, run

FONT = "LiberationSans-Regular.ttf"
TOOLS = Path(sys.executable).parent

# All that the wheel may ask of the system.
SYSTEM = {"ld-linux-x86-64.so.2", "libc.so.6", "libm.so.6", *old_system.MERGED_INTO_LIBC}
SYSTEM |= {"libgcc_s.so.1", "libstdc++.so.6", "libz.so.1"}


def _add_shared_files(shared: Path) -> None:
    """Whatever stands in the build's share/marfa is installed."""
    shutil.copytree(ROOT / "build/share/marfa/uplot", shared / "uplot")
    font = max(Path("/usr/share/fonts/truetype").glob(f"liberation*/{FONT}")).resolve()
    shutil.copyfile(font, empty_folder(shared / "fonts") / FONT)
    licences = empty_folder(shared / "licenses")
    libraries.copy_licences(licences, [font])
    shutil.copyfile(ROOT / "LICENSE", licences / "marfa.txt")
    shutil.copyfile(shared / "uplot/LICENSE", licences / "uplot.txt")
    nanobind = next(f for f in importlib.metadata.files("nanobind") or [] if f.name == "LICENSE")
    (licences / "nanobind.txt").write_text(nanobind.read_text())


def _build_plain_wheel(lean: Path, link_options: list[str]) -> Path:
    source = copy_of_sources()
    _add_shared_files(source / "build/share/marfa")
    settings = {
        "MARFA_BUILD_WEB": "ON",
        "CMAKE_LIBRARY_PATH": lean,
        "CMAKE_CXX_COMPILER_LAUNCHER": "ccache",
        "CMAKE_INSTALL_RPATH_USE_LINK_PATH": "OFF",
    }
    run(
        *(sys.executable, "-m", "build", "--no-isolation", "--wheel", "-Cbuild-dir=build"),
        *(f"-Ccmake.define.{name}={value}" for name, value in settings.items()),
        cwd=source,
        CCACHE_BASEDIR=str(source),
        CMAKE_BUILD_PARALLEL_LEVEL=jobs(),
        CXX="c++",
        LDFLAGS=" ".join(link_options),
        PKG_CONFIG_PATH=str(lean),
    )
    return next(source.glob("dist/*.whl"))


def faults_of(package: Path) -> list[str]:
    """What would keep the unpacked package from loading on the oldest system.

    auditwheel reads only versions, but a function that is too new is linked without one.
    """
    files = [path for path in sorted(package.rglob("*")) if path.is_file() and elf.is_elf(path)]
    symbols = {path.name: elf.symbols(path) for path in files}
    offered = {s.name for found in symbols.values() for s in found if s.is_defined}
    offered |= {s.name for s in elf.symbols(libraries.ZLIB) if s.is_defined}
    faults = []
    for path in files:
        needed = set(elf.dynamic_entries(path, "NEEDED")) - SYSTEM - set(symbols)
        needed |= {
            s.name
            for s in symbols[path.name]
            if not (s.is_defined or s.is_weak or s.version or s.name in offered)
            and not s.name.startswith(("Py", "_Py"))
        }
        folders = ":".join(elf.dynamic_entries(path, "R(?:UN)?PATH")).split(":")
        needed |= {folder for folder in folders if folder and not folder.startswith("$ORIGIN")}
        faults += [f"{path.relative_to(package)} needs {name}" for name in sorted(needed)]
    return faults


def _make_tarball(package: Path, name: str) -> None:
    def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = "root"
        return member

    with tarfile.open(DIST / f"{name}-linux-x86_64.tar.gz", "w:gz", compresslevel=6) as tarball:
        for folder in ("bin", "include", "lib", "libexec", "share"):
            tarball.add(package / folder, f"{name}/{folder}", filter=without_owner)


def build() -> None:
    link_options = old_system.prepare(WORK / "old_system")
    lean = WORK / "libraries"
    link_options += libraries.prepare(lean, link_options)
    plain = _build_plain_wheel(lean, link_options)

    repaired = empty_folder(WORK / "repaired")
    run(
        *(TOOLS / "auditwheel", "repair", "--plat", old_system.PLATFORM, "--only-plat"),
        *("--lib-sdir", "/lib/bundled", "--wheel-dir", repaired, plain),
        AUDITWHEEL_LD_LIBRARY_PATH=str(lean),
        PATH=f"{TOOLS}:{os.environ['PATH']}",
    )
    wheel = next(repaired.glob("*.whl"))
    run(TOOLS / "abi3audit", "--strict", wheel)
    run("unzip", "-q", wheel, cwd=repaired)
    if faults := faults_of(repaired / "marfa"):
        sys.exit("The wheel would not load on an older system:\n" + "\n".join(faults))

    shutil.move(wheel, empty_folder(DIST))
    _make_tarball(repaired / "marfa", "-".join(wheel.name.split("-")[:2]))
    for path in sorted(DIST.iterdir()):
        print(f"{path.relative_to(ROOT)}: {path.stat().st_size / 1e6:.1f} MB")
