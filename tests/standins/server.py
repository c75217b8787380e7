"""A real HTTP server on loopback, on which stand-ins for internet services are built."""

import json
import threading
from collections import deque
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit


@dataclass
class Call:
    method: str
    path: str
    params: dict  # the query string and any form fields
    headers: Message
    body: bytes
    caller: str = "127.0.0.1"


@dataclass
class Answer:
    body: object = b""  # bytes, HTML as text, or anything else as JSON
    status: int = 200
    headers: dict = field(default_factory=dict)


HANG_UP = Answer(status=0)


class StandIn:
    """Override `answer`, or pass a function. Answers put in `faults` are given first."""

    host = "127.0.0.1"

    def __init__(self, answer=None):
        self.calls = []
        self.faults = deque()
        if answer:
            self.answer = answer

    def answer(self, call):
        raise NotImplementedError

    def __enter__(self):
        self._server = ThreadingHTTPServer((self.host, 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://{self.host}:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        stand_in, url = self.server.stand_in, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length") or 0))
        params = dict(parse_qsl(url.query, keep_blank_values=True))
        if "form-urlencoded" in self.headers.get("Content-Type", ""):
            params |= dict(parse_qsl(body.decode(), keep_blank_values=True))
        call = Call(self.command, url.path, params, self.headers, body, self.client_address[0])
        stand_in.calls.append(call)
        answer = stand_in.faults.popleft() if stand_in.faults else stand_in.answer(call)
        if answer is not HANG_UP:
            self._send(answer if isinstance(answer, Answer) else Answer(answer))

    def do_POST(self):
        self.do_GET()

    def _send(self, answer):
        if isinstance(answer.body, bytes):
            kind, content = "application/octet-stream", answer.body
        elif isinstance(answer.body, str):
            kind, content = "text/html; charset=utf-8", answer.body.encode()
        else:
            kind, content = "application/json", json.dumps(answer.body).encode()
        self.send_response(answer.status)
        headers = {"Content-Type": kind, "Content-Length": len(content)} | answer.headers
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass
