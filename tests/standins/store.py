"""moto's S3 server, with outages and the habits of other stores on demand."""

import logging
import threading
import uuid
from contextlib import closing
from http.client import HTTPConnection

import boto3
from moto.server import create_backend_app
from werkzeug import Request, Response
from werkzeug.serving import make_server


class Store:
    """`before_write` sees each change before it is made, and may set `is_down` to stop it.

    `etags` has the forms in which `If-Match` can match: Ceph takes only "bare", and R2 only
    "quoted". As on Ceph, uploads in `aws-chunked` are refused. With the address of a real
    `gateway`, requests go on to that, and it alone decides on both.
    """

    def __init__(self, host="127.0.0.1", port=0, *, tls=None, gateway=None):
        self._host, self._port, self._tls, self.gateway = host, port, tls, gateway

    def __enter__(self):
        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._moto = create_backend_app("s3")
        # moto checks a write's condition and then writes; S3 does both as one.
        self._one_at_a_time = threading.Lock()
        self._server = make_server(
            self._host, self._port, self._answer, threaded=True, ssl_context=self._tls
        )
        self.url = f"http{'s' if self._tls else ''}://{self._host}:{self._server.server_port}"
        self.client = boto3.client("s3", endpoint_url=self.url)
        self.reset()
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    def reset(self):
        self.is_down = self.is_refusing = self.ignores_conditions = False
        self.etags = {"bare", "quoted"}
        self.before_write = lambda method, path: None

    def new_bucket(self):
        name = f"bucket-{uuid.uuid4().hex[:8]}"
        self.client.create_bucket(Bucket=name)
        return name

    def keys(self, bucket):
        return [
            one["Key"] for one in self.client.list_objects_v2(Bucket=bucket).get("Contents", [])
        ]

    def read(self, bucket, key):
        return self.client.get_object(Bucket=bucket, Key=key)["Body"].read()

    def _answer(self, request, start):
        if request["REQUEST_METHOD"] not in ("GET", "HEAD"):
            self.before_write(request["REQUEST_METHOD"], request["PATH_INFO"])
        if self.is_down or self.is_refusing:
            fault = (503, "Down") if self.is_down else (403, "AccessDenied")
            return _error(*fault)(request, start)
        if self.gateway:
            return self._pass_on(Request(request))(request, start)
        if fault := self._fault_of(request):
            Request(request).get_data()
            return _error(*fault)(request, start)
        if self.ignores_conditions:
            request.pop("HTTP_IF_MATCH", None)
            request.pop("HTTP_IF_NONE_MATCH", None)
        with self._one_at_a_time:
            return self._moto(request, start)

    def _fault_of(self, request):
        if "aws-chunked" in request.get("HTTP_CONTENT_ENCODING", ""):
            return 411, "MissingContentLength"
        etag = request["REQUEST_METHOD"] == "PUT" and request.get("HTTP_IF_MATCH")
        if etag and ("quoted" if etag.startswith('"') else "bare") not in self.etags:
            return 412, "PreconditionFailed"
        return None

    def _pass_on(self, request):
        """Keep the path and every header as they were signed."""
        connection = HTTPConnection(self.gateway.removeprefix("http://"), timeout=60)
        with closing(connection):
            path, headers = request.environ["RAW_URI"], dict(request.headers)
            connection.request(request.method, path, request.get_data(), headers)
            reply = connection.getresponse()
            own = ("connection", "date", "transfer-encoding")
            kept = [pair for pair in reply.getheaders() if pair[0].lower() not in own]
            return Response([reply.read()], reply.status, kept)


def _error(status, code):
    content = f"<Error><Code>{code}</Code><Message>No.</Message></Error>"
    return Response(content, status, content_type="application/xml")
