"""The plugin's end of the protocol."""

import functools
import socket
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from . import _wire
from ._doorbell import SharedSteps, doorbells, messages
from ._failures import explain
from ._hosted import Hosted, describe
from ._wire import Message
from .block import Block

PROTOCOL_VERSION = 1
_MOST_BLOCKS = 1000  # each one holds a thread for the whole run

Call = Callable[[], Message | None]


class Service:
    """Answers hosts. Each call of a block runs on the thread that brings it."""

    with_tracebacks = True

    def __init__(self, name: str, blocks: Sequence[type[Block]], shared_memory: bool) -> None:
        specs = [describe(block) for block in blocks]
        self._description = {
            "name": name, "blocks": specs, "marks_panics": True, "shared_memory": shared_memory,
        }
        self._types = {spec["name"]: block for spec, block in zip(specs, blocks)}
        self._hosted: dict[int, Hosted] = {}

    def host_gone(self) -> None:
        """Runs when a host hangs up, or dies."""

    def failed(self, error: BaseException) -> None:
        """Hears of each exception from a block, before the host does."""

    def perform(self, hosted: Hosted, call: Call) -> Message:
        """Makes a call of a block, and adds its outcome to the reply."""
        try:
            return (call() or {}) | {"outcome": {"log": hosted.take_log()}}
        except BaseException as error:  # sys.exit() too, which would end only this thread
            self.failed(error)
            return {"outcome": {"log": hosted.take_log()} | explain(error, self.with_tracebacks)}

    def attend(self, _: Message, context: Any) -> Iterator[Message]:
        gone = threading.Event()
        if context.add_callback(gone.set):
            gone.wait()
        self.host_gone()
        return iter(())

    def describe(self, _: Message, __: Any) -> Message:
        return self._description

    def create(self, request: Message, _: Any) -> Message:
        hosted = Hosted()
        reply = self.perform(hosted, lambda: hosted.create(self._types[request["type"]], request))
        if "error" not in reply["outcome"]:
            self._hosted[request["id"]] = hosted
        return reply

    def run(self, requests: Iterator[Message], _: Any) -> Iterator[Message]:
        for request in requests:
            hosted = self._hosted[request["id"]]
            yield self.perform(hosted, functools.partial(hosted.step, request))

    def change(self, request: Message, _: Any) -> Any:
        hosted = self._hosted[request["id"]]
        return self.perform(hosted, lambda: hosted.change(request))["outcome"]

    def show(self, request: Message, _: Any) -> Message:
        hosted = self._hosted[request["id"]]
        return self.perform(hosted, hosted.show)

    def cancel(self, request: Message, _: Any) -> Message:
        self._hosted[request["id"]].block.cancelled.set()
        return {}

    def close(self, request: Message, _: Any) -> Message:
        hosted = self._hosted[request["id"]]
        return self.perform(hosted, hosted.close)

    def release(self, request: Message, _: Any) -> Any:
        hosted = self._hosted.pop(request["id"])
        if not request["commit"]:
            return {"log": hosted.take_log()}
        return self.perform(hosted, hosted.block.commit)["outcome"]

    def accept_doorbells(self, lifeline: socket.socket) -> None:
        """Serves each block's doorbell on a thread of its own, until the host is gone."""
        with lifeline:
            for block_id, doorbell in doorbells(lifeline):
                if hosted := self._hosted.get(block_id):
                    start_thread(self._answer_doorbell, hosted, doorbell)
                else:
                    doorbell.close()
        self.host_gone()

    def _answer_doorbell(self, hosted: Hosted, doorbell: socket.socket) -> None:
        with doorbell:
            steps = SharedSteps(hosted)
            try:
                for offer, descriptors in messages(doorbell):
                    reply = self.perform(hosted, functools.partial(steps.step, offer, descriptors))
                    doorbell.sendall(steps.answer(reply))
            except OSError:
                pass  # the host has gone
            finally:
                steps.close()


def start_thread(function: Callable[..., None], *arguments: Any) -> None:
    threading.Thread(target=function, args=arguments, daemon=True).start()


def listen(service: Service, socket_path: str) -> tuple[Any, str, str]:
    """Starts a gRPC server, and returns it with its network and address."""
    import grpc  # here, so that a block's tests start quickly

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
        network, address = "tcp", f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    else:
        network, address = "unix", socket_path
        server.add_insecure_port(f"unix:{address}")
    server.start()
    return server, network, address
