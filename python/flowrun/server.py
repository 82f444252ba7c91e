"""The plugin's end of the protocol."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

from . import _wire
from ._hosted import Hosted, describe
from ._wire import Message
from .block import Block

_PROTOCOL_VERSION = 1
_MOST_BLOCKS = 1000  # each one holds a thread for the whole run


def _exit() -> NoReturn:
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


def _guarded(hosted: Hosted, call: Callable[[], Message | None]) -> Message:
    try:
        return (call() or {}) | {"outcome": hosted.outcome()}
    except BaseException as error:  # sys.exit() too, which would end only this thread
        return {"outcome": hosted.outcome(error)}


class _Service:
    def __init__(self, name: str, blocks: tuple[type[Block], ...]) -> None:
        specs = [describe(block) for block in blocks]
        self._description = {"name": name, "blocks": specs, "marks_panics": True}
        self._types = {spec["name"]: block for spec, block in zip(specs, blocks)}
        self._hosted: dict[int, Hosted] = {}

    def attend(self, _: Message, context: Any) -> Iterator[Message]:
        host_gone = threading.Event()
        if context.add_callback(host_gone.set):
            host_gone.wait()
        _exit()

    def describe(self, _: Message, __: Any) -> Message:
        return self._description

    def create(self, request: Message, _: Any) -> Message:
        hosted = self._hosted[request["id"]] = Hosted()
        return _guarded(hosted, lambda: hosted.create(self._types[request["type"]], request))

    def run(self, requests: Iterator[Message], _: Any) -> Iterator[Message]:
        for request in requests:
            hosted = self._hosted[request["id"]]
            yield _guarded(hosted, functools.partial(hosted.step, request))

    def change(self, request: Message, _: Any) -> Any:
        hosted = self._hosted[request["id"]]
        return _guarded(hosted, lambda: hosted.change(request))["outcome"]

    def show(self, request: Message, _: Any) -> Message:
        hosted = self._hosted[request["id"]]
        return _guarded(hosted, hosted.show)

    def cancel(self, request: Message, _: Any) -> Message:
        self._hosted[request["id"]].block.cancelled.set()
        return {}

    def close(self, request: Message, _: Any) -> Message:
        hosted = self._hosted[request["id"]]
        return _guarded(hosted, hosted.close)

    def release(self, request: Message, _: Any) -> Any:
        hosted = self._hosted.pop(request["id"])
        if not request["commit"]:
            return hosted.outcome()
        return _guarded(hosted, hosted.block.commit)["outcome"]


def serve(name: str, *blocks: type[Block]) -> NoReturn:
    """Answers the flowrun that started this program, which must be called flowrun-plugin-NAME."""
    if os.environ.get("FLOWRUN_PLUGIN") != "flowrun":
        folder = os.path.dirname(sys.argv[0]) or "."
        print(f'This is the flowrun plugin "{name}". It is started by flowrun:', file=sys.stderr)
        print(f"  flowrun FLOW --plugin-path {folder}", file=sys.stderr)
        sys.exit(2)
    import grpc  # here, so that a block's tests start quickly

    service = _Service(name, blocks)
    methods = {
        method: wrap(
            getattr(service, method.lower()),
            functools.partial(_wire.decode, takes), functools.partial(_wire.encode, gives),
        )
        for method, wrap, takes, gives in [
            ("Attend", grpc.unary_stream_rpc_method_handler, "Empty", "Empty"),
            ("Describe", grpc.unary_unary_rpc_method_handler, "Empty", "Description"),
            ("Create", grpc.unary_unary_rpc_method_handler, "CreateRequest", "CreateReply"),
            ("Run", grpc.stream_stream_rpc_method_handler, "StepRequest", "StepReply"),
            ("Change", grpc.unary_unary_rpc_method_handler, "ChangeRequest", "Outcome"),
            ("Show", grpc.unary_unary_rpc_method_handler, "BlockId", "ShowReply"),
            ("Cancel", grpc.unary_unary_rpc_method_handler, "BlockId", "Empty"),
            ("Close", grpc.unary_unary_rpc_method_handler, "BlockId", "CloseReply"),
            ("Release", grpc.unary_unary_rpc_method_handler, "ReleaseRequest", "Outcome"),
        ]
    }
    server = grpc.server(
        ThreadPoolExecutor(_MOST_BLOCKS),
        [grpc.method_handlers_generic_handler("flowrun.v1.Plugin", methods)],
        options=[("grpc.max_receive_message_length", -1)],
    )
    if sys.platform == "win32":
        address = f"tcp|127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    else:
        path = os.path.join(os.environ["PLUGIN_UNIX_SOCKET_DIR"], "plugin")
        server.add_insecure_port(f"unix:{path}")
        address = f"unix|{path}"
    server.start()
    print(f"1|{_PROTOCOL_VERSION}|{address}|grpc", flush=True)
    sys.stdout = sys.stderr  # which is not buffered, so that a crash loses no last words
    server.wait_for_termination()
    _exit()
