"""Pickle what refers to a vector field and a meter, of which each process has its own."""

import pickle
from io import BytesIO
from typing import Any

from bifurc.continuation.system import Meter
from bifurc.model.field import VectorField


class Packer(pickle.Pickler):
    """An object that an earlier parcel held is sent as a reference, so one `Unpacker` must open them all, in order."""

    def __init__(self, field: VectorField) -> None:
        self._field, self._buffer = field, BytesIO()
        super().__init__(self._buffer, pickle.HIGHEST_PROTOCOL)

    def pack(self, content: Any) -> bytes:
        self._buffer.seek(0)
        self._buffer.truncate()
        self.dump(content)
        return self._buffer.getvalue()

    def persistent_id(self, obj: Any) -> Any:
        if isinstance(obj, VectorField):
            return list(self._field.logarithms_in(obj))
        return "meter" if isinstance(obj, Meter) else None


class Unpacker(pickle.Unpickler):
    """Only for parcels from this search's own processes."""

    def __init__(self, field: VectorField, meter: Meter) -> None:
        self._field, self._meter, self._buffer = field, meter, BytesIO()
        super().__init__(self._buffer)

    def unpack(self, parcel: bytes) -> Any:
        self._buffer.seek(0)
        self._buffer.write(parcel)
        self._buffer.truncate()
        self._buffer.seek(0)
        return self.load()

    def persistent_load(self, pid: Any) -> Any:
        if pid == "meter":
            return self._meter
        return self._field.in_logarithms(tuple(pid)) if pid else self._field
