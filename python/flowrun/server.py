"""A plugin's main function."""

import contextlib
import faulthandler
import os
import signal
import socket
import sys
from typing import Any, NoReturn

from ._attachable import Attachable
from ._service import PROTOCOL_VERSION, Service, listen, start_thread
from .block import Block
from .ports import Fault

_DEBUG_FLAG = "--debug"


def _exit() -> NoReturn:
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


class _Child(Service):
    """Lives as long as the host that started it."""

    def host_gone(self) -> None:
        _exit()


def serve(name: str, *blocks: type[Block]) -> NoReturn:
    """Answers the flowrun that started this program, which must be called flowrun-plugin-NAME.

    Started by hand with --debug, as under pdb, it waits for `flowrun --attach`.
    """
    if os.environ.get("FLOWRUN_PLUGIN") == "flowrun":
        _serve_parent(name, blocks)
    if _DEBUG_FLAG in sys.argv[1:]:
        _await_hosts(name, blocks)
    folder = os.path.dirname(sys.argv[0]) or "."
    print(f'This is the flowrun plugin "{name}". It is started by flowrun:', file=sys.stderr)
    print(f"  flowrun FLOW --plugin-path {folder}", file=sys.stderr)
    print(f"To start it yourself, as under a debugger, give it {_DEBUG_FLAG}.", file=sys.stderr)
    sys.exit(2)


def _serve_parent(name: str, blocks: tuple[type[Block], ...]) -> NoReturn:
    faulthandler.enable(sys.__stderr__ or 2)  # a crash in compiled code then gives its Python line
    if "PYTHONBREAKPOINT" not in os.environ and sys.breakpointhook is sys.__breakpointhook__:
        sys.breakpointhook = _refuse_breakpoint
    lifeline = os.environ.get("FLOWRUN_LIFELINE", "")
    service = _Child(name, blocks, shared_memory=bool(lifeline))
    if lifeline:
        connection = socket.socket(fileno=int(lifeline))
        connection.settimeout(None)
        connection.set_inheritable(False)
        start_thread(service.accept_doorbells, connection)
    folder = os.environ.get("PLUGIN_UNIX_SOCKET_DIR", "")
    server, network, address = listen(service, os.path.join(folder, "plugin"))
    print(f"1|{PROTOCOL_VERSION}|{network}|{address}|grpc", flush=True)
    sys.stdout = sys.stderr  # which is not buffered, so that a crash loses no last words
    server.wait_for_termination()
    _exit()


def _refuse_breakpoint(*_: Any, **__: Any) -> NoReturn:
    raise Fault(f"breakpoint() needs a terminal; start the plugin yourself, with {_DEBUG_FLAG}")


def _await_hosts(name: str, blocks: tuple[type[Block], ...]) -> NoReturn:
    file = f"{name}.attach"
    if not os.access(".", os.W_OK):
        sys.exit(f"cannot write {file}; start the plugin in a folder that you can write to")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    service = Attachable(name, blocks)
    with contextlib.suppress(KeyboardInterrupt), service.listening(file):
        print(f'The plugin "{name}" waits for flowrun, until Ctrl-C. '
              f"In another terminal, in this folder:\n  flowrun FLOW --attach {file}",
              file=sys.stderr, flush=True)
        service.serve()
    sys.exit(0)
