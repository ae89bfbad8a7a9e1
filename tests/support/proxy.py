"""A small reverse proxy on loopback, which keeps a record of what passes through it."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx

_OWN_HEADERS = {"content-length", "transfer-encoding", "connection", "date", "server"}


class _Handler(BaseHTTPRequestHandler):
    def forward(self):
        proxy, body = self.server, self.rfile.read(int(self.headers.get("content-length", 0)))
        status, headers, content = 404, {}, b""
        if proxy.refusals:
            status, headers = proxy.refusals.pop(0)
        elif self.path.startswith(proxy.prefix):
            url = proxy.target + (self.path.removeprefix(proxy.prefix) or "/")
            with proxy.http.stream(
                self.command, url, headers=self.headers.items(), content=body
            ) as answer:
                status, headers = answer.status_code, answer.headers
                content = b"".join(answer.iter_raw())
        proxy.seen.append((self.path, status))
        self.send_response(status)
        for name in headers.keys() - _OWN_HEADERS:
            self.send_header(name, headers[name])
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_DELETE = forward

    def log_message(self, *_):
        pass


class Proxy(ThreadingHTTPServer):
    """It strips `prefix`. Each of `refusals`, a status and its headers, answers one request."""

    def __init__(self, target, prefix=""):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.target, self.prefix, self.seen, self.refusals = target, prefix, [], []
        self.url = f"http://127.0.0.1:{self.server_port}{prefix}"
        self.http = httpx.Client(trust_env=False, timeout=90)
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
