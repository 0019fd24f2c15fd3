"""Tries the wheel and the tarball in a bare Debian, as a user who is not root. This needs root."""

import os
import shutil
import sys
import time
from pathlib import Path

from . import debian
from .commands import DIST, HERE, ROOT, WORK, empty_folder, run

USER = 1000
HOME = "/home/user"

# By these pip reaches the package index, here as on the host.
NETWORK_FILES = (
    "etc/hosts",
    "etc/resolv.conf",
    "etc/pip.conf",
    "etc/ssl/certs/ca-certificates.crt",
)
NETWORK_VARIABLES = ("PIP_INDEX_URL", "http_proxy", "https_proxy", "no_proxy")


def _made(pattern: str) -> Path:
    return next(DIST.glob(pattern), None) or sys.exit("first run ./bootstrap wheel")


def _bare_debian(release: str, packages: str, *files: Path) -> Path:
    """The system is made once. The user's home is new, and holds the files."""
    if os.geteuid() != 0:
        sys.exit("this check makes a chroot, and so must be run by root")
    system = WORK / "bare" / release
    home = Path(f"{system}{HOME}")
    if not home.exists():
        mirror = next(line.split()[0] for line in debian.archives() if "security" not in line)
        options = ["--variant=minbase", f"--include={packages}"]
        run("debootstrap", *options, release, empty_folder(system), mirror)
        run("chroot", system, "useradd", "--uid", str(USER), "user")
    for name in NETWORK_FILES:
        if Path("/", name).exists():
            shutil.copyfile(Path("/", name), system / name)
    empty_folder(home).joinpath("empty").mkdir()
    for file in (*files, ROOT / "README.md", HERE / "first_hour.py"):
        shutil.copy(file, home)
    run("chown", "-R", f"{USER}:{USER}", home)
    return system


def _as_user(system: Path, script: str) -> None:
    """/proc is mounted for this one command, and seen by no other process."""
    kept = [f"{name}={os.environ[name]}" for name in NETWORK_VARIABLES if name in os.environ]
    run(
        *("unshare", "--mount", "--pid", "--fork", f"--mount-proc={system}/proc"),
        *("chroot", f"--userspec={USER}:{USER}", system),
        *("env", "-i", f"HOME={HOME}", "PATH=/usr/bin:/bin", "LANG=C.UTF-8", *kept),
        *("sh", "-euc", f"cd; {script}"),
    )


def check_wheel() -> None:
    wheel = _made("*.whl")
    system = _bare_debian("bookworm", "python3,python3-venv", wheel)
    start = time.monotonic()
    _as_user(system, f"python3 -m venv venv; venv/bin/pip install --quiet './{wheel.name}[plot]'")
    print(f"Made an environment, downloaded and installed in {time.monotonic() - start:.0f} s")
    _as_user(system, ". venv/bin/activate; cd empty; python ../first_hour.py ../README.md python")


def check_tarball() -> None:
    """On the oldest Debian that its archive still serves. Python is there for the check alone."""
    tarball = _made("*.tar.gz")
    system = _bare_debian("bullseye", "python3,ca-certificates", tarball)
    script = f"""getconf GNU_LIBC_VERSION
        tar -xf {tarball.name}; mv marfa-*/ 'moved here'; PATH="$HOME/moved here/bin:$PATH"
        find 'moved here' -type f '(' -name '*.so*' -o -path '*/bin/*' -o -path '*/libexec/*' ')' \\
            -exec ldd -r '{{}}' + >loaded 2>&1
        if grep -e 'not found' -e 'undefined symbol' loaded; then exit 1; fi
        cd empty; python3 ../first_hour.py ../README.md"""
    _as_user(system, script)
