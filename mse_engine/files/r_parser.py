"""R's serialisation format, versions 2 and 3, as "R Internals" describes it in section 1.8.

Each item starts with an integer that holds its type and its flags. Code, environments and pointers have no stated
length, so they are walked to find their end, and then dropped: nothing is evaluated.

The library rdata is not used, as it stops at the byte code in SAM's saved fits.
"""

import numpy as np

from mse_engine.files.r_objects import NOTHING, RObject
from mse_engine.files.r_streams import BinaryStream, MalformedError, Stream, TextStream

MAX_ITEMS = 10_000_000
MAX_SEQUENCE_VALUES = 10_000_000  # in all the sequences such as 1:n, which a file holds as three numbers each

# R's codes for the types of item.
SYMBOL, PAIRLIST, FUNCTION, ENVIRONMENT, PROMISE, CALL, SPECIAL, BUILTIN, STRING = range(1, 10)
LOGICALS, INTEGERS, REALS, COMPLEX, STRINGS, DOTS, LIST, EXPRESSIONS = 10, 13, 14, 15, 16, 17, 19, 20
BYTE_CODE, POINTER, WEAK_REFERENCE, RAW, S4 = range(21, 26)
COMPACT, PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES = 238, 239, 240
REPEATED_CALL, FIRST_OF_REPEATED_CALL, NULL, REFERENCE = 243, 244, 254, 255
CHAINS = frozenset({PAIRLIST, FUNCTION, PROMISE, CALL, DOTS})
NAMED_PLACES = frozenset({247, 248, 249})  # a package, a namespace, or something kept outside the file
CONSTANTS = frozenset({0, 241, 242, 250, 251, 252, 253, NULL})  # such as the global environment, or a missing argument
CALLS_IN_BYTE_CODE = frozenset({PAIRLIST, CALL, PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES, FIRST_OF_REPEATED_CALL})
HAS_ATTRIBUTES, HAS_TAG = 1 << 9, 1 << 10


class TooLargeError(ValueError):
    """The file holds more than MAX_ITEMS items."""


def parse(content: bytes) -> RObject:
    """The object in an unpacked file. A workspace gives a named list. Bad bytes raise a ValueError."""
    start = content.index(b"\n") + 1 if content.startswith(b"RD") else 0
    form, start = content[start : start + 1], content.index(b"\n", start) + 1
    byte_order = ">" if form == b"X" else "<"
    stream: Stream = TextStream(content, start) if form == b"A" else BinaryStream(content, start, byte_order)
    version, _, _ = stream.integer(), stream.integer(), stream.integer()
    if version not in (2, 3):
        raise MalformedError(f"is in version {version} of R's format, and only 2 and 3 are known")
    if version == 3:
        stream.string(stream.integer())  # the name of the writer's encoding
    try:
        return _Parser(stream).item()
    except RecursionError:
        raise MalformedError("holds objects that are nested too deeply") from None


class _Parser:
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.integer = stream.integer
        self.seen: list[RObject] = []  # symbols and environments, which are written once and then referred to
        self.items_left = MAX_ITEMS
        self.sequence_values_left = MAX_SEQUENCE_VALUES

    def item(self, flags: int | None = None) -> RObject:
        self._count(1)
        if flags is None:
            flags = self.integer()
        code = flags & 0xFF
        if code == REFERENCE:
            number = (flags >> 8) or self.integer()
            if not 1 <= number <= len(self.seen):
                raise MalformedError("refers to an object that it does not hold")
            return self.seen[number - 1]
        if code in CONSTANTS:
            return NOTHING
        if code in CHAINS:
            return self._chain(flags)
        if code == SYMBOL:
            self.seen.append(RObject((self._string(),)))
            return self.seen[-1]
        if code == ENVIRONMENT or code in NAMED_PLACES:
            self._pass_environment(code)
            return NOTHING
        if code == COMPACT:
            return self._compact()
        value = self._value(code)
        return RObject(value, self._attributes() if flags & HAS_ATTRIBUTES else {})

    def _count(self, items: int) -> None:
        self.items_left -= items
        if self.items_left < 0:
            raise TooLargeError

    def _value(self, code: int) -> np.ndarray | tuple[str, ...] | list[RObject] | None:
        if code in (LOGICALS, INTEGERS):
            return self.stream.vector("i4", self._length())
        if code == REALS:
            return self.stream.vector("f8", self._length())
        if code == STRINGS:
            return self._strings()
        if code == STRING:
            return (self._characters(),)
        if code in (LIST, EXPRESSIONS):
            return [self.item() for _ in range(self._length())]
        self._pass_over(code)
        return None

    def _pass_over(self, code: int) -> None:
        if code == COMPLEX:
            self.stream.vector("f8", 2 * self._length())
        elif code == RAW:
            self.stream.vector("u1", self._length())
        elif code in (SPECIAL, BUILTIN):
            self.stream.string(self.integer())
        elif code == BYTE_CODE:
            self.integer()  # how many of its calls are repeated
            self._pass_byte_code()
        elif code == POINTER:
            self.seen.append(NOTHING)
            self.item()  # what it protects
            self.item()  # its tag
        elif code == WEAK_REFERENCE:
            self.seen.append(NOTHING)
        elif code != S4:  # which has nothing but attributes
            raise MalformedError(f"holds an object of an unknown type ({code})")

    def _length(self) -> int:
        length = self.integer()
        if length < 0:  # R's mark for over 2^31 values, far more than a file within the limits can hold
            raise MalformedError("holds a vector of an impossible length")
        return length

    def _strings(self) -> tuple[str, ...]:
        length = self._length()
        self._count(length)
        return tuple(self._string() for _ in range(length))

    def _string(self) -> str:
        if self.integer() & 0xFF != STRING:
            raise MalformedError("holds something else where text should be")
        return self._characters()

    def _characters(self) -> str:
        length = self.integer()
        if length == -1:  # NA
            return ""
        content = self.stream.string(length)
        try:
            return content.decode("utf-8")
        except UnicodeDecodeError:
            return content.decode("cp1252", errors="replace")

    def _attributes(self) -> dict[str, RObject]:
        chain = self.item()
        return dict(zip(chain.names, chain.elements, strict=False))

    def _chain(self, flags: int) -> RObject:
        """A pairlist, as a named list. Each link has a tag, a value and the next link. Code has the same layout."""
        is_data = flags & 0xFF == PAIRLIST
        names, elements = [], []
        while flags & 0xFF in CHAINS:
            if flags & HAS_ATTRIBUTES:
                self.item()
            tag = self.item().value if flags & HAS_TAG else None
            names.append(tag[0] if isinstance(tag, tuple) and tag else "")
            elements.append(self.item())
            flags = self.integer()
        self.item(flags)  # NULL, or the body of a function
        return RObject(elements, {"names": RObject(tuple(names))}) if is_data else NOTHING

    def _pass_environment(self, code: int) -> None:
        self.seen.append(NOTHING)
        self.integer()  # whether it is locked
        if code in NAMED_PLACES:
            self._strings()
            return
        for _ in ("enclosure", "frame", "hash table", "attributes"):
            self.item()

    def _pass_byte_code(self) -> None:
        self.item()  # the instructions
        for _ in range(self._length()):  # the constants
            code = self.integer()
            if code == BYTE_CODE:
                self._pass_byte_code()
            else:
                self._pass_constant(code)

    def _pass_constant(self, code: int) -> None:
        """A call among the constants is a chain with bare type codes, and is written only once if it is repeated."""
        while code in CALLS_IN_BYTE_CODE:
            if code == FIRST_OF_REPEATED_CALL:
                self.integer()  # its number
                code = self.integer()
            if code in (PAIRLIST_WITH_ATTRIBUTES, CALL_WITH_ATTRIBUTES):
                self.item()
            self.item()  # the tag
            self._pass_constant(self.integer())
            code = self.integer()
        if code == REPEATED_CALL:
            self.integer()
        else:
            self.item()

    def _compact(self) -> RObject:
        """A vector in a short form (ALTREP): a sequence, a wrapper, or numbers that are still to be made strings."""
        description, state, attributes = self.item(), self.item(), self._attributes()
        form = description.elements[0].text if description.elements else ""
        inner = state.elements[0] if state.elements else NOTHING
        if form.startswith("wrap_"):
            return RObject(inner.value, attributes)
        if form == "deferred_string":
            self._count(len(inner.numbers))
            return RObject(tuple(f"{number:.15g}" for number in inner.numbers.tolist()), attributes)
        if form in ("compact_intseq", "compact_realseq") and len(state.numbers) == 3:
            length, first, step = state.numbers
            if 0 <= length <= self.sequence_values_left and abs(step) == 1:
                self.sequence_values_left -= int(length)
                return RObject(first + step * np.arange(int(length)), attributes)
        return RObject(None, attributes)
