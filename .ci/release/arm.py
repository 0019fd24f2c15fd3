"""The summation's unit tests on aarch64 with NEON, cross-compiled and run under qemu-user."""

import os
import sys
from pathlib import Path

from . import debian
from .commands import HERE, ROOT, WORK, empty_folder, jobs, output_of, run

# All that the project needs to be configured, though these tests link few of them.
PACKAGES = """catch2 libarchive-dev libboost-dev libcairo2-dev libcerf-dev libcli11-dev
    libcpp-httplib-dev libcurl4-openssl-dev libdeflate-dev libfast-float-dev libfmt-dev libhdf5-dev
    libhwy-dev libnetcdf-dev libspdlog-dev libsqlite3-dev libxxhash-dev libyaml-cpp-dev
    nlohmann-json3-dev zlib1g-dev"""


def _arm_system() -> Path:
    """A folder with Debian's libraries for aarch64 unpacked in it."""
    system = WORK / "arm/system"
    if not system.exists():
        cache, unfinished = WORK / "arm/apt", empty_folder(WORK / "arm/unfinished")
        apt = debian.private_apt(
            cache, "deb", "APT::Architecture=arm64", "APT::Architectures=arm64"
        )
        run(*apt, "install", "--download-only", "--no-install-recommends", *PACKAGES.split())
        for package in cache.glob("archives/*.deb"):
            run("dpkg-deb", "--extract", package, unfinished)
        for link in unfinished.rglob("*.so"):
            if link.is_symlink() and (target := link.readlink()).is_absolute():
                link.unlink()
                link.symlink_to(os.path.relpath(f"{unfinished}{target}", link.parent))
        unfinished.rename(system)
    return system


def check() -> None:
    system, build = _arm_system(), WORK / "arm/build"
    settings = {
        "CMAKE_SYSTEM_NAME": "Linux",
        "CMAKE_SYSTEM_PROCESSOR": "aarch64",
        "CMAKE_SYSROOT": system,
        "CMAKE_FIND_ROOT_PATH_MODE_PROGRAM": "NEVER",
        "CMAKE_C_COMPILER": "aarch64-linux-gnu-gcc",
        "CMAKE_CXX_COMPILER": "aarch64-linux-gnu-g++",
        "CMAKE_DISABLE_FIND_PACKAGE_MPI": "ON",
        "CMAKE_PROJECT_marfa_INCLUDE": HERE / "sum_tests.cmake",
    }
    run(
        *("cmake", "-GNinja", "-S", ROOT, "-B", build),
        *(f"-D{name}={value}" for name, value in settings.items()),
        PKG_CONFIG_SYSROOT_DIR=str(system),
        PKG_CONFIG_LIBDIR=f"{system}/usr/lib/aarch64-linux-gnu/pkgconfig:{system}/usr/share/pkgconfig",
    )
    run("cmake", "--build", build, "--parallel", jobs(), "--target", "sum_tests")

    # Highway names each copy of a kernel after its instruction set.
    names = output_of("aarch64-linux-gnu-nm", build / "bin/sum_tests")
    if "N_NEON" not in names:
        sys.exit("the summation was not compiled for NEON")
    run(
        *("qemu-aarch64", "-L", system, build / "bin/sum_tests", "~[large]"),
        MARFA_TEST_EFFORT=os.environ.get("MARFA_TEST_EFFORT", "0.1"),  # emulated vectors are slow
    )
