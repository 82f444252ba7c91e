"""The messages of plugin.proto, as dictionaries.

The few wire types that they use are coded here, so that a plugin needs no protobuf package
of a version to match generated code.
"""

import struct
from typing import Any

Message = dict[str, Any]

# Each field is name:type, numbered from 1. A star marks a repeated one; a map is a repeated pair.
_SCHEMA_TEXT = {
    "Empty": "",
    "BlockId": "id:uint",
    "Description": "name:str blocks:*BlockSpec shared_memory:bool marks_panics:bool",
    "BlockSpec": "name:str help:str inputs:*Port outputs:*Port params:*Param",
    "Port": "name:str kind:str element:str help:str optional:bool list:bool",
    "Param": "name:str type:str default_json:str min:double max:double choices:*str help:str "
             "live:bool",
    "Format": "kind:str element:str shape:*Axis rate_num:int rate_den:int attrs:*Attr",
    "Axis": "name:str size:int",
    "Attr": "key:str value:double",
    "Outcome": "error:str param:str input:str log:*str panicked:bool",
    "CreateRequest": "id:uint type:str name:str seed:uint params_json:str inputs:*InputSetup "
                     "outputs:*OutputSetup log_level:str",
    "InputSetup": "port:int name:str connected:bool format:Format",
    "OutputSetup": "connected:bool",
    "CreateReply": "outcome:Outcome inputs:*InputDeclared outputs:*OutputDeclared waits:bool "
                   "reads:*str writes:*str reports:bool shows:bool",
    "InputDeclared": "history:int step:int look_ahead:int forward_tags:bool",
    "OutputDeclared": "format:Format step:int total:int irregular:bool",
    "Tag": "at:int key:str value:str",
    "StepRequest": "id:uint inputs:*Window outputs:*Window",
    "Window": "index:int items:int length:int ended:bool tags:*Tag data:bytes",
    "StepReply": "outcome:Outcome inputs:*Moved outputs:*Moved done:bool",
    "Moved": "items:int need:int tag_shift:int tags:*Tag data:bytes",
    "ChangeRequest": "id:uint params_json:str",
    "ShowReply": "outcome:Outcome shown_json:*Result",
    "CloseReply": "outcome:Outcome results_json:*Result summary:str unseeded:bool",
    "Result": "key:str value:str",
    "ReleaseRequest": "id:uint commit:bool",
}
_SCHEMA = {name: [f.split(":") for f in text.split()] for name, text in _SCHEMA_TEXT.items()}
_ZEROS = {"int": 0, "uint": 0, "bool": False, "double": 0.0, "str": "", "bytes": b""}
_VARINT, _FIXED64, _LENGTH, _FIXED32 = 0, 1, 2, 5


def _varint(n: int) -> bytes:
    n &= 2**64 - 1
    octets = bytearray()
    while n > 0x7F:
        octets.append(n & 0x7F | 0x80)
        n >>= 7
    return bytes(octets) + bytes([n])


def encode(kind: str, message: Message) -> bytes:
    """Leaves out the fields that are missing or None."""
    parts = []
    for number, (name, of) in enumerate(_SCHEMA[kind], 1):
        if message.get(name) is None:
            continue
        values, of = (message[name], of[1:]) if of[0] == "*" else ([message[name]], of)
        for value in values:
            if of in ("int", "uint", "bool"):
                parts += [_varint(number << 3 | _VARINT), _varint(int(value))]
            elif of == "double":
                parts += [_varint(number << 3 | _FIXED64), struct.pack("<d", value)]
            else:
                if of == "str":
                    value = value.encode(errors="surrogateescape")
                elif of != "bytes":
                    value = encode(of, value)
                parts += [_varint(number << 3 | _LENGTH), _varint(len(value)), value]
    return b"".join(parts)


def _read_varint(data: memoryview) -> tuple[int, memoryview]:
    n = 0
    for i, octet in enumerate(data):
        n |= (octet & 0x7F) << 7 * i
        if octet < 0x80:
            return n, data[i + 1:]
    raise ValueError("a message ends in the middle of a number")


def _convert(of: str, raw: Any) -> Any:
    if of == "int":
        return raw - (raw >> 63 << 64)
    if of in ("uint", "bool"):
        return raw if of == "uint" else bool(raw)
    if of == "double":
        return struct.unpack("<d", raw)[0]
    if of == "str":
        return bytes(raw).decode(errors="surrogateescape")
    return bytes(raw) if of == "bytes" else decode(of, raw)  # a copy, so that arrays are aligned


def decode(kind: str, encoded: bytes | memoryview) -> Message:
    """Fills in the fields that are missing, and passes over those that a later host adds."""
    fields, data = _SCHEMA[kind], memoryview(encoded)
    message: Message = {name: [] if of[0] == "*" else _ZEROS.get(of) for name, of in fields}
    raw: Any
    while data:
        key, data = _read_varint(data)
        if key & 7 == _VARINT:
            raw, data = _read_varint(data)
        else:
            size = {_FIXED64: 8, _FIXED32: 4}.get(key & 7)
            if size is None:
                size, data = _read_varint(data)
            raw, data = data[:size], data[size:]
        if 1 <= key >> 3 <= len(fields):
            name, of = fields[(key >> 3) - 1]
            if of[0] == "*":
                message[name].append(_convert(of[1:], raw))
            else:
                message[name] = _convert(of, raw)
    return message
