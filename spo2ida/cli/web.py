"""The `serve` command."""

from typing import Annotated

from spo2ida.cli.options import option, refuse
from spo2ida.cli.progress import announce_compilation


def serve(
    port: Annotated[
        int, option("N", "On this machine alone; 0 picks a free one. [default: 8642]")
    ] = 8642,
    no_browser: Annotated[bool, option(None, "Do not open the page.", "--no-browser")] = False,
) -> None:
    """Open the local web page."""
    import webbrowser

    try:
        from spo2ida.web.server import listening
    except ModuleNotFoundError as error:
        raise refuse(
            f'The page needs {error.name}. In the spo2ida folder: pip install ".[web]"'
        ) from None
    announce_compilation()
    server = listening(port)
    address = f"http://127.0.0.1:{server.port}/"
    print(f"Serving on {address} (Ctrl-C stops it)", flush=True)
    if not no_browser:
        webbrowser.open(address)
    server.serve_forever()
