"""What a new user does first: usage `first_hour.py README [python]`, in an empty folder.

It runs the README's examples, the sample configurations, each bundled library and `marfa serve`.
The Python examples are run if asked for. It needs only the standard library of Python 3.9.
"""

import bz2
import http.client
import io
import json
import lzma
import re
import shutil
import socket
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from typing import Any


def shell(command: str) -> str:
    print("$", command, flush=True)
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    if done.returncode != 0 or re.search(r"Fontconfig|HDF5|version .* not found", done.stderr):
        sys.exit(f"status {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout


def run_readme(readme: Path, with_python: bool) -> None:
    commands = scripts = 0
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", readme.read_text(), re.M | re.S):
        if language == "yaml" and (name := re.match(r"# (\S+\.yaml)", text)):
            Path(name[1]).write_text(text)
        elif language == "sh":
            for line in re.findall(r"^marfa (?!serve).*", text.replace("\\\n", ""), re.M):
                shell(line)
                commands += 1
        elif language == "python" and with_python:
            Path("example.py").write_text(text)
            shell("python example.py")
            scripts += 1
    assert commands > 0 and (scripts > 0 or not with_python), "the README has no such example"


def use_each_library(shared: Path) -> None:
    for config in sorted(shared.glob("configs/*.yaml")):
        shell(f"marfa run '{config}'")
    cell = f"marfa run '{shared}/configs/co_cell.yaml'"
    shell(f"{cell} --verify --set outputs=[plain.nc,plain.csv]")
    shell(f"marfa plugins test '{shared}/../../lib/marfa/plugins/chi_tonkov.so'")
    shell("marfa plot plain.nc -o plain.png")
    assert Path("plain.png").read_bytes().startswith(b"\x89PNG")

    lines = next(shared.glob("data/lines/co_2000-2300*")).read_bytes()
    Path("co.par.bz2").write_bytes(bz2.compress(lines))
    Path("co.par.xz").write_bytes(lzma.compress(lines))
    with zipfile.ZipFile("co.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("co.par", lines)
    for name in ("co.par.bz2", "co.par.xz", "co.zip"):
        shell(f"{cell} --set lines={name} --set outputs=[packed.csv]")
        assert rows("packed.csv") == rows("plain.csv") != []


def rows(name: str) -> list[str]:
    return [row for row in Path(name).read_text().splitlines() if row[:1].isdigit()]


def use_server() -> None:
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]

    def ask(path: str, body: Any = None) -> bytes:
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        connection.request("POST" if body else "GET", path, json.dumps(body) if body else None)
        answer = connection.getresponse()
        content = answer.read()
        assert answer.status < 300, (path, answer.status, content)
        return content

    print("$ marfa serve", flush=True)
    server = subprocess.Popen(["marfa", "serve", "--port", str(port)])
    try:
        for _ in range(300):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        linked = re.findall(r'(?:src|href)="/?([\w./-]+\.(?:js|css))"', ask("/").decode())
        assert linked and all(ask(f"/{name}") for name in linked)
        run = {"molecule": "CO2", "lines": "shipped:co2_2380-2400", "range": [2380, 2400]}
        run["atmosphere"] = "shipped:venus"
        assert max(json.loads(ask("/api/spectrum", {"run": run}))["values"]) > 0
        assert ask("/api/plot", {"curves": [{"run": run}], "format": "png"}).startswith(b"\x89PNG")
        job = json.loads(ask("/api/jobs", {"run": run, "format": "ptbin", "levels": [1]}))
        for _ in range(600):
            if json.loads(ask(f"/api/jobs/{job['id']}"))["state"] not in ("queued", "running"):
                break
            time.sleep(0.1)
        packed = zipfile.ZipFile(io.BytesIO(ask(f"/api/jobs/{job['id']}/result")))
        assert packed.namelist() and packed.testzip() is None
    finally:
        server.terminate()
        server.wait(30)


def main() -> None:
    with_python = "python" in sys.argv[2:]
    if with_python:
        prefix = Path(shell("python -c 'import marfa; print(marfa.__path__[0])'").strip())
    else:
        prefix = Path(shutil.which("marfa") or "").parents[1]
    run_readme(Path(sys.argv[1]), with_python)
    use_each_library(prefix / "share/marfa")
    use_server()


if __name__ == "__main__":
    main()
