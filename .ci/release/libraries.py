"""Lean forms of the libraries that marfa uses, to be bundled.

All are Debian's, so marfa is compiled with the system's headers, exactly as in an ordinary build.
Where Debian has a static library, the linker takes from it only what marfa calls. Five others are
built from Debian's sources, without the features that bring in LDAP, Kerberos, XML and the like.
"""

import shutil
from pathlib import Path

from . import debian, elf
from .commands import SYSTEM_LIBRARIES, WORK, empty_folder, jobs, output_of, run
from .old_system import compile_c, link_as

# Debian's development package, then CMake's target and options.
RECIPES = {
    "libfmt-dev": "fmt BUILD_SHARED_LIBS=ON FMT_TEST=OFF FMT_DOC=OFF",
    "libyaml-cpp-dev": """yaml-cpp YAML_BUILD_SHARED_LIBS=ON YAML_CPP_BUILD_TESTS=OFF
        YAML_CPP_BUILD_TOOLS=OFF""",
    "libcpp-httplib-dev": """httplib HTTPLIB_COMPILE=ON HTTPLIB_REQUIRE_ZLIB=ON
        HTTPLIB_USE_OPENSSL_IF_AVAILABLE=OFF HTTPLIB_USE_BROTLI_IF_AVAILABLE=OFF""",
    "libcurl4-openssl-dev": """libcurl BUILD_SHARED_LIBS=OFF HTTP_ONLY=ON BUILD_CURL_EXE=OFF
        BUILD_TESTING=OFF CURL_USE_OPENSSL=ON CURL_USE_LIBPSL=OFF CURL_USE_LIBSSH2=OFF
        USE_LIBIDN2=OFF CURL_DISABLE_OPENSSL_AUTO_LOAD_CONFIG=ON CURL_CA_BUNDLE=none
        CURL_CA_PATH=none""",
    "libnetcdf-dev": """netcdf BUILD_SHARED_LIBS=OFF NC_FIND_SHARED_LIBS=ON ENABLE_DAP=OFF
        ENABLE_BYTERANGE=OFF ENABLE_NCZARR=OFF ENABLE_LIBXML2=OFF ENABLE_PLUGINS=OFF
        ENABLE_TESTS=OFF ENABLE_EXAMPLES=OFF BUILD_UTILITIES=OFF""",
}

# What -lNAME stands for, among the system's static libraries.
STATIC = {
    "archive": "archive bz2 lzma zstd",
    "cairo": "cairo fontconfig expat freetype png16 brotlidec brotlicommon",
    "curl": "ssl crypto",
    "netcdf": "hdf5_serial_hl hdf5_serial sz aec",
    "sqlite3": "sqlite3",
}

# Taken whole, as shared libraries. Of glibc 2.29 they need only exp(), whose older version differs
# in how it reports errors and gives the same values.
NEEDING_EXP = ("libcerf.so.1", "libpixman-1.so.0")
UNCHANGED = ("libdeflate.so.0", "libnettle.so.8", "libxxhash.so.0")
ZLIB = SYSTEM_LIBRARIES / "libz.so"  # not bundled: every Linux has it

# Libraries that are all headers, or of which the compiler adds a part.
COMPILED_IN = """libcli11-dev libfast-float-dev libhwy-dev libspdlog-dev
    nlohmann-json3-dev libstdc++6 libc6-dev"""


def _static(name: str) -> list[Path]:
    return [SYSTEM_LIBRARIES / f"lib{part}.a" for part in STATIC[name].split()]


def _build(package: str, link_options: list[str]) -> Path:
    """The build folder, which is kept until the system's package changes."""
    version = debian.field(package, "Version").rpartition(":")[2]
    folder = WORK / "sources" / f"{package}-{version}"
    if not (folder / "unpacked").exists():
        apt = debian.private_apt(WORK / "apt", "deb-src")
        name = debian.field(package, "source:Package")
        run(*apt, "--download-only", "source", name, cwd=empty_folder(folder))
        run("dpkg-source", "--extract", next(folder.glob("*.dsc")), folder / "unpacked")
    target, *settings = RECIPES[package].split()
    settings += ["CMAKE_BUILD_TYPE=None", "CMAKE_POSITION_INDEPENDENT_CODE=ON"]
    settings += ["CMAKE_SKIP_RPATH=ON", f"CMAKE_SHARED_LINKER_FLAGS={' '.join(link_options)}"]
    settings += [f"CMAKE_{name}_FLAGS=-O2 -DNDEBUG -w -ffunction-sections" for name in ("C", "CXX")]
    built = folder / "build"
    definitions = [f"-D{setting}" for setting in settings]
    run(
        "cmake",
        "-GNinja",
        "--log-level=ERROR",
        "-Wno-dev",
        "-S",
        folder / "unpacked",
        "-B",
        built,
        *definitions,
    )
    for old_link in built.glob("lib*.so*"):
        old_link.unlink()
    run("cmake", "--build", built, "--parallel", jobs(), "--target", target)
    return built


def _describe(package: str, compiler_options: str, folder: Path) -> None:
    """Has pkg-config find the package's library in the folder."""
    version = output_of("pkg-config", "--modversion", package)
    (folder / f"{package}.pc").write_text(
        f"Name: {package}\nDescription: lean\nVersion: {version}\nCflags: {compiler_options}\n"
        f"Libs: -L{folder} -l{package.removeprefix('lib')}\n"
    )


def prepare(folder: Path, link_options: list[str]) -> list[str]:
    """Fills the folder with libraries and .pc files, and returns more options for the linker."""
    empty_folder(folder)
    built = {package: _build(package, link_options) for package in RECIPES}
    for package in ("libfmt-dev", "libyaml-cpp-dev"):
        library = next(built[package].glob("lib*.so"))
        shutil.copyfile(library, folder / elf.dynamic_entries(library, "SONAME")[0])
    for name in NEEDING_EXP:
        older = elf.with_version_replaced(SYSTEM_LIBRARIES / name, "GLIBC_2.29", "GLIBC_2.2.5")
        (folder / name).write_bytes(older)
    for name in UNCHANGED:
        shutil.copyfile(SYSTEM_LIBRARIES / name, folder / name)

    # Several plugins share netCDF and HDF5, which therefore stay a shared library, but one.
    netcdf = folder / "libnetcdf_hdf5.so"
    exporting = [option.replace("ALL", "newer_c.a") for option in link_options]
    whole = ("-Wl,--whole-archive", built["libnetcdf-dev"] / "liblib/libnetcdf.a")
    parts: tuple[str | Path, ...] = (
        *whole,
        "-Wl,--no-whole-archive",
        *_static("netcdf"),
        "-lz",
        "-lm",
    )
    options = f"-Wl,-Bsymbolic,--no-undefined,-soname={netcdf.name}"
    run("cc", "-shared", *exporting, options, *parts, "-o", netcdf)

    font = folder / "font.a"
    run("ar", "rcs", font, compile_c("bundled_font", folder))
    link_as(folder, "netcdf", netcdf)
    link_as(folder, "hdf5", netcdf)
    link_as(folder, "cerf", folder / "libcerf.so.1")
    link_as(folder, "sqlite3", *_static("sqlite3"))
    link_as(folder, "archive", *_static("archive"), folder / "libnettle.so.8", ZLIB)
    link_as(folder, "cairo", font, *_static("cairo"), folder / "libpixman-1.so.0", ZLIB)
    link_as(folder, "curl", built["libcurl4-openssl-dev"] / "lib/libcurl.a", *_static("curl"), ZLIB)
    link_as(folder, "cpp-httplib", built["libcpp-httplib-dev"] / "libhttplib.a", ZLIB)
    for package in ("cairo", "hdf5", "libcerf", "libcurl", "netcdf"):
        _describe(package, output_of("pkg-config", "--cflags", package), folder)
    # The layout of its classes depends on its features, so the system's options will not do.
    _describe("cpp-httplib", "-DCPPHTTPLIB_ZLIB_SUPPORT", folder)
    return ["-Wl,--wrap=cairo_select_font_face"]


def copy_licences(folder: Path, other_files: list[Path]) -> None:
    """Debian's statement for each bundled package, and a list of their versions and sources."""
    files = [library for name in STATIC for library in _static(name)] + other_files
    files += [SYSTEM_LIBRARIES / name for name in NEEDING_EXP + UNCHANGED]
    files += [Path("/usr/include/boost/version.hpp")]
    owners = {output_of("dpkg-query", "--search", file).partition(":")[0] for file in files}
    packages = owners | set(RECIPES) | set(COMPILED_IN.split())
    rows = {}
    for package in packages:
        source = debian.field(package, "source:Package")
        shutil.copyfile(f"/usr/share/doc/{package}/copyright", folder / f"{source}.txt")
        rows[source] = f"{source} {debian.field(package, 'source:Version')}\n"
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")
    (folder / "README.txt").write_text(
        "This build of marfa holds code or fonts from the Debian source packages below, and from\n"
        "nanobind and uPlot. Each has its licence in this folder. Their sources are at\n"
        "https://snapshot.debian.org/package/NAME/, and marfa's .ci/release links them.\n\n"
        + "".join(sorted(rows.values()))
    )
