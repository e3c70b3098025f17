"""R's serialisation, written from "R Internals" without the package's help, so that tests need no R.

Python's values stand for R's: a dict is a named list, a list a list, a tuple or string a character vector, and anything
else an array of reals. Bytes are taken as written already.
"""

import struct

import numpy as np


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


NULL = integers(254)


def text(value):
    return integers(0x40009, len(value.encode())) + value.encode()


def symbol(name):
    return integers(1) + text(name)


def pairs(items):
    return b"".join(integers(0x402) + symbol(name) + r(value) for name, value in items.items()) + NULL


def r(value, attributes=None):
    """Each item starts with its type code, and a flag if attributes follow its content."""
    attributes = dict(attributes or {})
    if isinstance(value, bytes):
        return value
    if isinstance(value, dict):
        return r(list(value.values()), {"names": tuple(value)} | attributes)
    if isinstance(value, str):
        value = (value,)
    if isinstance(value, tuple):
        code, length, content = 16, len(value), b"".join(text(str(word)) for word in value)
    elif isinstance(value, list):
        code, length, content = 19, len(value), b"".join(map(r, value))
    else:
        array = np.asarray(value, ">f8")
        code, length, content = 14, array.size, array.tobytes(order="F")
        if array.ndim > 1:
            attributes["dim"] = integers(13, array.ndim, *array.shape)
    if not attributes:
        return integers(code, length) + content
    return integers(code | 0x200, length) + content + pairs(attributes)


def named(numbers):
    return r(np.array(list(numbers.values()), float), {"names": tuple(numbers)})


def s4(slots):
    return integers(0x10319) + pairs(slots)


def compiled_function():
    """A closure with an environment, a pointer, and byte code whose constants hold a repeated call."""
    pointer = integers(22) + NULL + symbol("ADFun")
    namespace = integers(249, 0, 1) + text("TMB")
    environment = integers(4, 0) + namespace + pairs({"ptr": pointer, "sum": integers(8, 3) + b"sum"}) + NULL + NULL
    call = integers(244, 0, 6) + NULL + integers(0) + symbol("stop") + integers(0) + NULL
    constants = integers(3) + call + integers(243, 0) + integers(14) + r(1.0)
    byte_code = integers(21, 2) + integers(13, 2, 12, 1) + constants
    return integers(0x403) + environment + NULL + byte_code


def rds(value):
    return b"X\n" + integers(2, 0x40300, 0x20300) + r(value)


def workspace(objects):
    return b"RDX2\n" + rds(pairs(objects))


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    return path
