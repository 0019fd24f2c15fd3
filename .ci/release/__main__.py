import subprocess
import sys
import time

from . import arm, bare_system, posix, wheel

CHECKS = {
    "wheel": bare_system.check_wheel,
    "tarball": bare_system.check_tarball,
    "posix": posix.check,
    "arm": arm.check,
}


def main(verb: str, *names: str) -> None:
    if verb == "build":
        wheel.build()
        return
    if unknown := set(names) - set(CHECKS):
        sys.exit(f"there is no check {min(unknown)}; choose from {', '.join(CHECKS)}")
    for name in names or CHECKS:
        start = time.monotonic()
        CHECKS[name]()
        print(f"== {name} passed in {time.monotonic() - start:.0f} s", flush=True)


try:
    main(*sys.argv[1:])
except subprocess.CalledProcessError as error:
    sys.exit(f"FAILED, with status {error.returncode}: {' '.join(map(str, error.cmd))[:300]}")
