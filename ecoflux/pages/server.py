"""Serve the explorer, to this computer alone."""

import socket
from collections.abc import Callable
from pathlib import Path

import panel as pn

from ecoflux.assembled import AssembledModel
from ecoflux.disk import Origin
from ecoflux.errors import EcofluxError, ModelError
from ecoflux.files.catalogue import FOLDER
from ecoflux.files.loading import model_from_keys
from ecoflux.files.model_files import parse_model
from ecoflux.files.sizes import read_model_text
from ecoflux.files.yaml_writer import to_yaml
from ecoflux.pages.explorer import Explorer
from ecoflux.results.run import simulate

_LOOPBACK = "127.0.0.1"


def serve(
    source: str | Path,
    model: AssembledModel | None,
    port: int,
    show: bool,
    say: Callable[[str], None],
) -> None:
    """Run until it is stopped. With a `port` of 0, a free one is taken.

    `source` is a catalogue name or a path, and `model` is None if that cannot be read.
    """
    port = port or _free_port()
    path = FOLDER / f"{source}.yaml" if isinstance(source, str) else source
    origin = Origin(path.parent, root=path.parent)  # a visitor reads no file outside that folder
    text = _text_to_edit(path, model, origin)
    _load_solvers()
    pn.extension("codeeditor")
    try:
        server = pn.serve(
            lambda: Explorer(text, origin, source).page,
            port=port,
            address=_LOOPBACK,
            title="ecoflux",
            show=False,
            start=False,
            verbose=False,
            websocket_origin=[f"{host}:{port}" for host in (_LOOPBACK, "localhost")],
        )
    except OSError as error:
        raise EcofluxError(
            f"cannot serve on port {port}: {error.strerror}. Choose another with --port."
        ) from None
    server.start()
    say(f"Open http://{_LOOPBACK}:{port}/ and stop with Ctrl-C.")
    if show:
        server.io_loop.add_callback(server.show, "/")
    server.run_until_shutdown()


def _free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def _text_to_edit(path: Path, model: AssembledModel | None, origin: Origin) -> str:
    """The file with its comments, if the page would read it as `model`; or else that in full."""
    text = read_model_text(path)
    if model is None:
        return text
    try:
        is_same = parse_model(text, None, origin).description == model.description
    except ModelError:  # it names a file outside its folder
        is_same = False
    return text if is_same else to_yaml(model.description)


def _load_solvers() -> None:
    """Run a trivial model now, so that no visitor waits for them."""
    simulate(model_from_keys({"pools": {"x": {"initial": 1, "derivative": 0}}}), 1)
