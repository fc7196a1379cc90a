"""The page's server. It listens on loopback, answers its own page alone, and touches no file."""

import io
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import Flask, Request, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException
from werkzeug.serving import BaseWSGIServer, make_server

import spo2ida
from fitting.errors import InputError, require
from spo2ida.web import assessing

MAX_UPLOAD_BYTES = 20_000_000
MAX_FILES = 500
_POLICY = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; form-action 'none'"


def application() -> Flask:
    """Return the WSGI application."""
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_UPLOAD_BYTES, MAX_FORM_PARTS=MAX_FILES + 50)

    @app.before_request
    def only_from_the_page() -> None:
        # Another site may reach this port through the user's browser, or by rebinding its name.
        port = request.environ["SERVER_PORT"]
        hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}
        origin = request.headers.get("Origin")
        if request.host not in hosts or origin not in (None, *(f"http://{each}" for each in hosts)):
            abort(403, "Open the page at the address that spo2ida serve printed.")

    @app.after_request
    def confined(response: Response) -> Response:
        response.headers.update(
            {"Content-Security-Policy": _POLICY, "X-Content-Type-Options": "nosniff"}
        )
        return response

    @app.errorhandler(InputError)
    def refused(error: InputError) -> tuple[dict[str, str], int]:
        return {"error": str(error)}, 400

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[dict[str, Any], int]:
        large = (
            f"The page takes {MAX_FILES} files and {MAX_UPLOAD_BYTES // 10**6} MB. Use spo2ida "
            "assess for more."
        )
        return {"error": large if error.code == 413 else error.description}, error.code or 500

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.post("/assess")
    def assess() -> dict[str, Any]:
        files = _files(request)
        return assessing.view(assessing.assessed(request.form, files))

    @app.post("/download/<any(xlsx, html):kind>")
    def download(kind: str) -> Response:
        files, content = _files(request), io.BytesIO()
        spo2ida.save(assessing.assessed(request.form, files), content, format=kind, inputs=files)
        content.seek(0)
        return send_file(content, as_attachment=True, download_name=f"results.{kind}")

    return app


def _files(posted: Request) -> dict[str, bytes]:
    uploads = posted.files.getlist("files")
    files = {each.filename or "unnamed": each.read() for each in uploads}
    if len(files) < len(uploads):
        raise InputError("Two files have one name. Rename one.")
    return files


def listening(port: int) -> BaseWSGIServer:
    """Return a server on loopback, warmed up so that its first answer is quick."""
    require("the port", port, 0 <= port <= 65535, "0 to 65535")
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    assessing.view(assessing.assessed({}, {}))
    with _bound(port) as own:
        return make_server(
            "127.0.0.1", own.getsockname()[1], application(), threaded=True, fd=own.fileno()
        )


@contextmanager
def _bound(port: int) -> Iterator[socket.socket]:
    try:
        own = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(
            f"Port {port} is in use or not allowed. Add --port 0 to take a free one."
        ) from None
    with own:
        yield own
