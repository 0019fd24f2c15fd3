"""What the web server refuses, and the limits that it states."""

import gzip
import io
import json
import re
import select
import socket
import zipfile
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
import yaml

from inputs import par_record, write_par
from line_formats import hapi_header
from program import ROOT
from web_server import CELL, HOSTILE_NAME, VENUS, Server, hazard

LINE = par_record(2380.5) + "\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    limits = {"upload_mb": 1, "unpacked_mb": 1, "job_values": 1e6, "queue": 2}
    with Server(tmp_path_factory.mktemp("web"), "--allow-host", "class.test", **limits) as running:
        yield running


def test_by_default_it_listens_on_loopback_and_sends_a_strict_policy(server):
    assert server.url == f"http://127.0.0.1:{server.port}/"
    policy = server.ask("GET", "/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy and "http" not in policy


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1234"}, 200),
        ({"Host": "class.test", "Origin": "https://class.test"}, 200),
        ({"Host": "other.test"}, 403),
        ({"Host": "localhost.other.test"}, 403),
        ({"Origin": "http://other.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_host_and_origin_are_checked(server, headers, status):
    server.get("jobs", headers=headers, status=status)
    server.post("spectrum", {"run": CELL}, headers=headers, status=status)


def test_the_body_of_a_refused_request_is_not_taken_for_the_next(server):
    inner = b"GET /api/jobs HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(
            b"POST /api/jobs HTTP/1.1\r\nHost: localhost\r\nOrigin: http://other.test\r\n"
            b"Content-Length: %d\r\n\r\n" % len(inner)
        )
        head = connection.recv(65536)
        assert head.startswith(b"HTTP/1.1 403") and b"Connection: close" in head
        assert b"HTTP/1.1" not in connection.makefile("rb").read()


def test_a_token_is_needed_once_one_is_set(tmp_path):
    token = "0123456789abcdef"
    (tmp_path / "token").write_text(f"{token}\r\n")
    with Server(tmp_path / "state", "--token-file", tmp_path / "token") as server:
        server.get("jobs", status=401)
        for wrong in (token[:-1], token * 2, token.upper()):
            server.post("session", headers={"Authorization": f"Bearer {wrong}"}, status=401)
            server.get("jobs", headers={"Cookie": f"marfa_token={wrong}"}, status=401)
        answer = server.ask("POST", "/api/session", headers={"Authorization": f"Bearer {token}"})
        cookie, *marks = answer.headers["Set-Cookie"].split("; ")
        assert marks == ["HttpOnly", "SameSite=Strict"]
        assert server.get("jobs", headers={"Cookie": f"a=b; {cookie}"}) == {"jobs": []}


def test_a_request_cannot_name_a_path(server, tmp_path):
    path = str(write_par(tmp_path / "private.par", [par_record(2380.5)]))
    for change, field in (
        ({"lines": path}, "lines"),
        ({"lines": f"shipped:../../../../../../../..{path}"}, "lines"),
        ({"lines": {"plugin": "hapi", "path": CELL["lines"], "header": path}}, "lines.header"),
        ({"lines": {"plugin": "hitran", "path": path}}, "lines"),
        ({"lines": [CELL["lines"], path]}, "lines.1"),
        ({"species": [{"molecule": "CO", "lines": path}]}, "species.0.lines"),
        ({"species": [{"molecule": "CO", "atmosphere": path}]}, "species.0.atmosphere"),
        ({"continua": [{"plugin": "cia", "file": path}]}, "continua.0.file"),
        ({"instrument": {"plugin": "table", "file": path}}, "instrument.file"),
        (
            {"regions": [{"range": [1, 2], "chi": {"plugin": "table", "file": path}}]},
            "regions.0.chi.file",
        ),
        ({"atmosphere": path}, "atmosphere"),
        ({"atmosphere": CELL["lines"]}, "atmosphere"),
        ({"chi": {"plugin": "table", "file": path}}, "chi.file"),
        ({"chi": {"plugin": "table", "FILE": path}}, "chi.FILE"),
        ({"tips": {"plugin": "table", "files": [path]}}, "tips.files.0"),
        ({"chi": {"plugin": "hazard", "note": path}}, "chi.note"),
        ({"chi": "../web/chi_hazard.so"}, "chi"),
        ({"plugin_paths": [str(tmp_path)]}, "plugin_paths"),
        ({"outputs": str(tmp_path / "out.txt")}, "outputs"),
        ({"cutoff": f"25\noutputs: {tmp_path}/out.txt"}, "cutoff"),
        ({"cutoff": '25", outputs: "out.txt'}, "cutoff"),
    ):
        for route in ("spectrum", "jobs", "config"):
            assert server.post(route, {"run": VENUS | change}, status=400)["field"] == field
    assert server.post("jobs", {"run": CELL, "format": path}, status=400)["field"] == "format"
    for address in ("/../data/README.md", "/%2e%2e/data/README.md", "/api/jobs/../result"):
        server.ask("GET", address, status=404)
    server.ask("DELETE", "/api/uploads/upload:..", status=404)


def test_no_request_makes_the_server_download(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as mock:
        monkeypatch.setenv("MARFA_HITRAN_URL", f"http://127.0.0.1:{mock.getsockname()[1]}")
        with Server(tmp_path) as server:
            for lines in ("hitran.org", ["hitran.org"], {"plugin": "hitran", "path": "hitran.org"}):
                assert "no such file" in server.spectrum(CELL | {"lines": lines}, 400)["error"]
            run = CELL | {"lines": server.upload("hitran.org", LINE)["id"]}
            assert server.spectrum(run)["line_count"] == 1
            saved = server.ask("POST", "/api/config", {"run": run}).body
            assert yaml.safe_load(saved)["lines"] == "./hitran.org"
        assert select.select([mock], [], [], 0)[0] == []


def test_every_key_is_offered_or_refused_and_none_that_is_offered_writes_or_loads(server, marfa):
    declared = set(json.loads(marfa("schema").stdout)["properties"])
    offered = {key["name"] for key in server.get("catalogue")["keys"]}
    assert {"species", "path", "instrument", "continua", "line_mixing"} <= offered <= declared
    assert {"outputs", "plugin_paths", "sweep", "memory_limit"} <= declared - offered
    for name in declared - offered:
        assert "unknown key" in server.spectrum(CELL | {name: "1"}, 400)["error"]


def test_an_upload_finds_companions_only_in_its_own_archive(server, tmp_path):
    def packed(members):
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return buffer.getvalue()

    data, header = LINE.replace("\n", ",0.1\n"), hapi_header(["gamma_h2"])
    server.upload("a.zip", packed({"x.data": data, "x.header": header}))
    (tmp_path / "x.header").write_text(header)
    server.upload("x.header", header, "table")
    outside = f"{'../' * 20}{tmp_path}/x.data"
    for name, content in ((outside, data), ("a.zip", packed({outside: data}))):
        assert "x.header" in server.upload(name, content, status=400)["error"]


@pytest.mark.parametrize("name", [HOSTILE_NAME, "..", "a: [b] #c.par", "null"])
def test_a_name_stays_text(server, name):
    added = server.upload(name, LINE)
    assert added["name"] == name and added in server.get("catalogue")["files"]
    (stored,) = (server.folder / "uploads" / added["id"].removeprefix("upload:")).glob("*/*")
    assert stored.read_text() == LINE
    answer = server.ask("POST", "/api/config", {"run": CELL | {"lines": added["id"]}})
    assert yaml.safe_load(answer.body)["lines"] == name.rpartition("/")[2]
    message = server.upload(name, LINE + "rubbish\n", status=400)["error"]
    assert name in message and str(server.folder) not in message


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b"[" * 3000, b'{"run": 1e999}', b'"\xff"'])
def test_a_body_that_is_no_request_is_refused(server, body):
    assert server.post("spectrum", body, status=400)["error"]


def test_a_body_over_its_limit_is_refused_before_it_is_sent(server):
    for route, headers, status in (
        ("uploads?kind=lines&name=a", {"Content-Length": "1000001"}, 413),
        ("spectrum", {"Content-Length": "65537"}, 413),
        ("spectrum", {"Transfer-Encoding": "chunked"}, 411),
        ("spectrum", {"Content-Length": "100", "Content-Encoding": "gzip"}, 415),
    ):
        server.post(route, headers=headers, status=status)


def test_an_upload_that_unpacks_to_too_much_is_refused_and_not_kept(server):
    before = set((server.folder / "uploads").iterdir())
    packed = gzip.compress(LINE.encode() * 7000)
    assert "1000000 bytes" in server.upload("a.par.gz", packed, status=400)["error"]
    assert set((server.folder / "uploads").iterdir()) == before


def test_too_much_work_is_refused_and_not_queued(server):
    before = server.get("jobs")
    assert server.spectrum(CELL | {"step": 1e-9}, 422)["field"] == "range"
    assert "3.11e+06 values" in server.post("jobs", {"run": VENUS}, status=422)["error"]
    assert server.get("jobs") == before
    assert "memory" in server.spectrum(hazard("hoard"), 422)["error"]


def test_a_full_queue_refuses_with_429(server):
    jobs = [server.submit(hazard("stall")) for _ in range(2)]
    assert server.ask("POST", "/api/jobs", {"run": CELL}, status=429).headers["Retry-After"]
    for job in reversed(jobs):
        server.post(f"jobs/{job}/cancel")
    assert server.result(CELL)


def test_slow_work_is_stopped_and_a_crowd_gets_429(tmp_path):
    limits = {"workers": 1, "waiting": 1, "live_seconds": 3, "job_seconds": 1}
    with Server(tmp_path, **limits) as server, ThreadPoolExecutor(3) as pool:
        job = server.submit(hazard("stall"))
        body = {"run": hazard("stall")}
        asked = [pool.submit(server.ask, "POST", "/api/spectrum", body, status=None) for _ in "abc"]
        assert [done.result().status for done in as_completed(asked)] == [429, 422, 422]
        assert "limit of 1 s" in server.wait_for(job, "failed")["error"]


def test_the_oldest_results_make_room_and_uploads_stay(tmp_path):
    with Server(tmp_path, disk_mb=2) as server:
        upload = server.upload("a.par", LINE * 3000)
        for _ in range(3):
            server.result(VENUS, levels=[1, 2])
        jobs = server.get("jobs")["jobs"]
        assert [job["state"] for job in jobs] == ["done", "done", "expired"]
        server.get(f"jobs/{jobs[2]['id']}/result", status=410)
        assert sum(path.stat().st_size for path in tmp_path.glob("*/*/**/*")) <= 2e6
        server.post("jobs", {"run": VENUS}, status=507)
        assert upload in server.get("catalogue")["files"]


def test_the_manual_states_every_limit_with_its_default(tmp_path):
    stated = re.findall(
        r"^\| `(\w+)` \| (\d[\d,]*) \|", (ROOT / "docs/how-to/hosting.md").read_text(), re.M
    )
    with Server(tmp_path) as server:
        limits = server.get("catalogue")["limits"]
    assert {name: int(value.replace(",", "")) for name, value in stated} == limits
