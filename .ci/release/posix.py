"""Builds with MARFA_POSIX_ONLY, and runs the tests of all that it changes.

CXX, CXXFLAGS and CMAKE_PREFIX_PATH choose another compiler or other libraries, as for any build.
"""

import re
import shutil
import sys

from . import elf
from .commands import ROOT, copy_of_sources, jobs, run

LINUX_CALLS = re.compile(
    r"\w+_np|sched_[gs]etaffinity|sched_getcpu|madvise|mremap|statx|renameat2|dladdr1|prctl|"
    r"fallocate|sendfile|copy_file_range|close_range|eventfd|epoll_\w+|inotify_\w+|gettid|memrchr"
)
TESTS = "cases commands replacement line_store threads web_api"


def check() -> None:
    source = copy_of_sources()
    build = source / "build"
    options = [f"-DMARFA_{name}=ON" for name in ("POSIX_ONLY", "BUILD_TESTS", "BUILD_PYTHON")]
    options += ["-DCMAKE_CXX_COMPILER_LAUNCHER=ccache", f"-DPython_EXECUTABLE={sys.executable}"]
    run("cmake", "-GNinja", "-S", source, "-B", build, *options)
    run("cmake", "--build", build, "--parallel", jobs(), CCACHE_BASEDIR=str(source))
    shutil.copytree(
        ROOT / "build/share/marfa/uplot", build / "share/marfa/uplot", dirs_exist_ok=True
    )

    folders = [build / name for name in ("bin", "lib", "libexec", "python")]
    for path in (path for folder in folders for path in folder.rglob("*")):
        if path.is_file() and elf.is_elf(path):
            calls = [s.name for s in elf.symbols(path) if LINUX_CALLS.fullmatch(s.name)]
            calls += ["/proc/self/exe"] * (b"/proc/self/exe" in path.read_bytes())
            if calls:
                sys.exit(f"{path} needs Linux: {', '.join(calls)}")

    run(build / "bin/marfa_unit_tests", "~[large]")
    run(
        *(sys.executable, "-m", "pytest", "--quiet"),
        *(f"tests/end_to_end/test_{name}.py" for name in TESTS.split()),
        cwd=ROOT,
        MARFA_BINARY=str(build / "bin/marfa"),
    )
