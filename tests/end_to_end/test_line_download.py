"""`marfa lines download`, against a server on loopback. No test may reach any other."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from inputs import par_record
from program import BINARY
from small_run import snapshot

BODY = "".join(par_record(nu) + "\n" for nu in (3600.0, 3700.0, 3800.0)).encode()
GOOD = (200, BODY, len(BODY))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body, length = self.server.replies.pop(0)
        if status is not None:
            self.send_response(status)
            if length is not None:
                self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def download(marfa, server):
    def run(replies, *words, status=0):
        server.replies = list(replies)
        env = {"MARFA_HITRAN_URL": server.url, "no_proxy": "*"}
        return marfa("lines", "download", *words, status=status, env=env).stderr

    return run


def test_lines_are_asked_for_by_global_ids_and_saved_as_they_came(marfa, server, download):
    assert "3 lines" in download([GOOD], "co2", 3500, 4600)
    assert (marfa.folder / "CO2_3500-4600.par").read_bytes() == BODY
    options = "--isotopologues", "1,2", "--output", "own.par", "--url", server.url + "/mirror/"
    download([GOOD], 2, "2.5um", "2 um", *options)
    assert (marfa.folder / "own.par").read_bytes() == BODY
    first, second = map(urlsplit, server.requests)
    assert first.path == "/lbl/api" and second.path == "/mirror/lbl/api"
    assert parse_qs(first.query)["iso_ids_list"][0].startswith("7,8,9,10,11,12,13,14,121,15,120")
    assert second.query == "iso_ids_list=7,8&numin=4000.000000&numax=5000.000000"


def test_passing_failures_are_tried_again_from_the_start(marfa, download):
    log = download([(200, BODY * 2, 9999), (503, b"busy", 4), GOOD], "CO2", 3500, 4600)
    assert log.count("trying again") == 2
    assert (marfa.folder / "CO2_3500-4600.par").read_bytes() == BODY


@pytest.mark.parametrize(
    ("reply", "attempts", "status", "cause"),
    [
        ((403, b"<html>", 6), 4, 1, "daily limit"),
        ((404, b"<html>", 6), 4, 2, "no lines of CO2 from 3500 to 4600"),
        ((410, b"", 0), 4, 1, "HTTP 410"),
        ((200, b"", 0), 4, 2, "no lines of CO2 from 3500 to 4600"),
        ((200, b"\n<!DOCTYPE html><p>Sorry", None), 4, 1, "HTML page"),
        ((200, b"Internal error\n", None), 4, 1, "not the line list"),
        ((200, par_record(3600.0, molecule=1).encode(), None), 4, 1, "no CO2 lines"),
        ((200, BODY[:322], len(BODY)), 1, 1, "broke off"),
        ((200, BODY[:400], None), 1, 1, "broke off"),
        ((500, b"", 0), 1, 1, "HTTP 500"),
        ((None, b"", 0), 1, 1, "no reply"),
    ],
)
def test_a_failure_is_named_and_leaves_the_earlier_file(
    marfa, server, download, reply, attempts, status, cause
):
    download([GOOD], "CO2", 3500, 4600)
    before = snapshot(marfa.folder)
    assert cause in download([reply], "CO2", 3500, 4600, "--attempts", attempts, status=status)
    assert snapshot(marfa.folder) == before and len(server.requests) == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["CO22", 1, 2], "unknown molecule"),
        (["CO2", 4600, 3500], "upwards"),
        (["CO2", 2, "2.5um"], "both ends"),
        (["CO2", 1, 2, "--isotopologues", 40], "isotopologue"),
        (["CO2", 1, 2, "--output", "mine.par"], "not written by marfa"),
    ],
)
def test_bad_arguments_spend_no_request(marfa, server, download, words, cause):
    (marfa.folder / "mine.par").write_text("mine")
    assert cause in download([], *words, status=2) and not server.requests


def test_a_plain_run_does_not_load_libcurl():
    for path in BINARY, BINARY.parents[1] / "lib" / "libmarfa.so":
        assert b"libcurl.so" not in path.read_bytes()


def test_extra_columns_come_as_a_table_that_a_run_can_use(marfa, server, download):
    body = BODY.replace(b"\n", b",0.1234,#\n")
    # HITRAN has been seen to announce a byte too many for each line.
    download([(200, body, len(body) + 3)], "CO2", 3500, 4600, "--columns", "gamma_He,n_He")
    assert server.requests[0].endswith("&sep=[comma]&request_params=par_line,gamma_he,n_he")
    assert (marfa.folder / "CO2_3500-4600.data").read_bytes() == body
    config = {"molecule": "CO2", "lines": "CO2_3500-4600.data", "range": [3690, 3710]}
    config |= {"broadening": "He", "conditions": {"pressure": 1, "temperature": 296}}
    assert "half-widths from gamma_he for 1 lines" in marfa.run(config).stderr

    before = snapshot(marfa.folder)
    words = "CO2", 3500, 4600, "--attempts", 1, "--columns"
    assert "header names 1" in download([(200, body, None)], *words, "n_he", status=1)
    assert "broke off" in download([(200, body, len(body) + 9)], *words, "a_1,b_1", status=1)
    assert "no name of a column" in download([], *words, "a&b", status=2)
    assert "every record has" in download([], *words, "gamma_air", status=2)
    assert "end in .data" in download([], *words, "n_he", "--output", "x.par", status=2)
    assert snapshot(marfa.folder) == before
