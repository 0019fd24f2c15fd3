"""Follows a page of the manual as a reader would, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

from program import BINARY

# A block whose first line is a comment with a file's name is that file.
FILE_NAME = re.compile(r"(?:#|//) (\w+\.\w+)\n")


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def as_commands(language, text):
    if name := FILE_NAME.match(text):
        return f"cat > {name[1]} <<'END_OF_BLOCK'\n{text}END_OF_BLOCK\n"
    if language == "python":
        return f"{shlex.quote(sys.executable)} - <<'END_OF_BLOCK'\n{text}END_OF_BLOCK\n"
    assert language == "sh", f"a reader could not tell what to do with this block:\n{text}"
    return text.replace(" && ", "\n")  # so that the first command's failure counts too


class LineServer(BaseHTTPRequestHandler):
    """Answers as HITRAN's service does, for the main isotopologue of CO2, whose id is 7."""

    def do_GET(self):
        query = {key: value for key, [value] in parse_qs(urlsplit(self.path).query).items()}
        low, high = float(query["numin"]), float(query["numax"])
        records = self.server.records if "7" in query["iso_ids_list"].split(",") else []
        body = b"".join(record for record in records if low <= float(record[3:15]) <= high)
        self.send_response(200 if body else 404)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def line_server(records):
    with HTTPServer(("127.0.0.1", 0), LineServer) as server:
        server.records = records
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def follow(steps, folder, records=()):
    """Takes the steps in one shell, and returns all that they print.

    Every command must succeed, none may warn, and what a `text` block shows must be printed by the
    step before it. Downloads always go to a server on loopback, which has these records.
    """
    script, shown = "", []
    for language, text in steps:
        if language == "text":
            shown[-1] += text.splitlines()
        else:
            script += as_commands(language, text) + "echo END_OF_STEP\n"
            shown.append([])
    with line_server(records) as url:
        process = subprocess.run(
            ["bash", "-euc", script],
            cwd=folder,
            env={
                "PATH": f"{BINARY.parent}:{os.environ['PATH']}",
                "PYTHONPATH": str(BINARY.parents[1] / "python"),
                "HOME": str(folder),
                "CMAKE_GENERATOR": "Ninja",
                "MPLBACKEND": "agg",
                "MARFA_HITRAN_URL": url,
            },
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=600,
        )
    assert process.returncode == 0, process.stdout
    assert "warning" not in process.stdout, process.stdout
    for lines, printed in zip(shown, process.stdout.split("END_OF_STEP\n")[:-1], strict=True):
        assert all(line in printed for line in lines), f"{lines} is not in:\n{printed}"
    return process.stdout
