"""`marfa lines download` and `lines: hitran.org`, against a server on loopback and no other."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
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


RUN = {
    "molecule": "CO2",
    "lines": "hitran.org",
    "range": [3690.5, 3710],
    "cutoff": 10,
    "step": 0.01,
}
RUN |= {"conditions": {"pressure": 1, "temperature": 296}, "outputs": "a.txt"}
NEAR = (par_record(3700.0) + "\n").encode()


@pytest.fixture
def run(marfa, server):
    def run(replies, changes=None, status=0, **variables):
        server.replies = list(replies)
        env = {"MARFA_HITRAN_URL": server.url, "no_proxy": "*"}
        env |= {"XDG_CACHE_HOME": marfa.folder / "cache"} | variables
        return marfa.run(RUN | (changes or {}), status=status, env=env).stderr

    return run


def downloads(marfa):
    return sorted((marfa.folder / "cache").rglob("*.par"))


def test_a_run_downloads_its_range_and_cutoff_once_and_records_when(marfa, server, run):
    start = datetime.now(UTC).replace(microsecond=0)
    assert "warning" not in run([(200, NEAR, len(NEAR))])
    (request,) = server.requests
    assert request.endswith("&numin=3680.000000&numax=3720.000000")
    (kept,) = downloads(marfa)
    assert kept.read_bytes() == NEAR
    first = (marfa.folder / "a.txt").read_text()
    when = datetime.strptime(kept.name, "CO2_3680-3720_%Y-%m-%dT%H%M%S%z.par")
    assert start <= when <= datetime.now(UTC) and str(kept) in first
    assert f'downloaded: "{when:%Y-%m-%dT%H:%M:%SZ}"' in first

    run([])
    assert (marfa.folder / "a.txt").read_text() == first
    run([], {"range": [3695, 3705], "isotopologues": 1, "outputs": "part.txt"})
    (marfa.folder / "own.par").write_bytes(NEAR)
    run([], {"lines": "own.par", "outputs": "own.txt"})
    assert len(server.requests) == 1
    values = np.loadtxt(marfa.folder / "a.txt")
    assert values[:, 1].max() > 0 and (values == np.loadtxt(marfa.folder / "own.txt")).all()


def test_a_wider_cutoff_or_another_gas_is_downloaded_anew(marfa, server, run):
    run([(200, NEAR, None)])
    first = (marfa.folder / "a.txt").read_text()
    run([GOOD], {"regions": [{"range": [3500, 3900], "cutoff": 120}]})
    assert server.requests[1].endswith("&numin=3570.000000&numax=3830.000000")
    water = (par_record(3700.0, molecule=1) + "\n").encode()
    gases = {"species": [{"molecule": gas, "mixing_ratio": 0.1} for gas in ("CO2", "H2O")]}
    config = {key: value for key, value in RUN.items() if key != "molecule"} | gases
    server.replies = [(200, water, None)]
    env = {
        "MARFA_HITRAN_URL": server.url,
        "no_proxy": "*",
        "XDG_CACHE_HOME": marfa.folder / "cache",
    }
    marfa.run(config | {"gas": "H2O"}, env=env)
    assert "iso_ids_list=1,2," in server.requests[2] and len(downloads(marfa)) == 3
    run([])
    assert (marfa.folder / "a.txt").read_text() == first


def test_runs_that_start_together_share_one_download(marfa, server):
    server.replies = [(200, NEAR, None)]
    env = {
        "MARFA_HITRAN_URL": server.url,
        "no_proxy": "*",
        "XDG_CACHE_HOME": marfa.folder / "cache",
    }
    config = marfa.write_config(RUN)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda i: marfa("run", config, f"outputs={i}.txt", env=env), range(4)))
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("reply", "status", "cause"),
    [
        ((403, b"", 0), 1, "daily limit"),
        ((404, b"", 0), 2, "no lines of CO2 from 3680 to 3720"),
        ((200, b"Internal error\n", None), 1, "not the line list"),
        ((200, par_record(3700.0, molecule=1).encode(), None), 1, "not the line list"),
    ],
)
def test_a_failed_download_leaves_nothing_in_the_cache(marfa, run, reply, status, cause):
    assert cause in run([reply], status=status)
    assert not downloads(marfa) and not (marfa.folder / "a.txt").exists()


def test_a_run_that_cannot_or_need_not_download_spends_no_request(marfa, server, run):
    assert "did you mean 'CO2'" in run([], {"molecule": "C02"}, status=2)
    assert "no writer" in run([], {"outputs": "a.xlsx"}, status=2)
    assert "needs the cache" in run([], status=2, MARFA_CACHE="off")
    assert "cannot find" in run([], {"lines": marfa.folder / "hitran.org"}, status=2)
    (marfa.folder / "hitran.org").write_bytes(NEAR)
    run([])
    assert not server.requests
