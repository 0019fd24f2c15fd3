"""Downloads over TLS, from a server on loopback that signs its own certificate."""

import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from inputs import par_record

BODY = (par_record(3600.0) + "\n").encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write(BODY)


@pytest.fixture
def download(marfa):
    request = """openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test
        -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out certificate.pem"""
    subprocess.run(request.split(), cwd=marfa.folder, check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(marfa.folder / "certificate.pem", marfa.folder / "key.pem")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        words = ["CO2", 3500, 4600, "--url", f"https://127.0.0.1:{server.server_port}"]
        yield lambda trusted, status: marfa(
            "lines",
            "download",
            *words,
            status=status,
            env={"SSL_CERT_FILE": trusted, "no_proxy": "*"},
        )
        server.shutdown()


def test_a_server_is_trusted_only_if_the_named_certificates_vouch_for_it(marfa, download):
    result = marfa.folder / "CO2_3500-4600.par"
    assert "signed certificate" in download("", status=1).stderr
    assert "absent.pem" in download("absent.pem", status=1).stderr
    assert not result.exists()
    download("certificate.pem", status=0)
    assert result.read_bytes() == BODY
