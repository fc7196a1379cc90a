"""The one-byte values of a database, packed node by node and unpacked when first needed."""

import zlib
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from fitting.errors import InputError
from sdof_db.grid import Grid

Bytes = NDArray[np.uint8]


class Codes:
    """Values indexed [row, record]. The rows run over branch, node, level and period.

    With `packed`, which has the bytes of every node of every branch, `array` is filled only as
    nodes are asked for. `damaged` is the message for a node that will not unpack.
    """

    def __init__(
        self, grid: Grid, array: Bytes, packed: Sequence[memoryview] = (), damaged: str = ""
    ) -> None:
        self.array, self._packed, self._damaged = array, packed, damaged
        tables = np.split(array, grid.starts[1:-1])
        self._nodes = [
            node for k, table in enumerate(tables) for node in table.reshape(*grid.shape(k), -1)
        ]
        self._waiting = np.full(len(self._nodes), bool(packed))

    def unpack(self, wanted: NDArray[np.bool_] | bool = True) -> Bytes:
        """Return `array`, with at least the `wanted` nodes in it."""
        for k in np.flatnonzero(self._waiting & wanted).tolist():
            node = self._nodes[k]
            try:
                content = zlib.decompressobj().decompress(self._packed[k], node.size + 1)
                steps = np.frombuffer(content, np.uint8).reshape(node.shape)
            except (zlib.error, ValueError):
                raise InputError(self._damaged) from None
            # Whole, and only then marked, so that another thread may be reading.
            node[:] = steps.cumsum(axis=0, dtype=np.uint8).cumsum(axis=1, dtype=np.uint8)
            self._waiting[k] = False
        return self.array

    def pack(self) -> Iterator[bytes]:
        """Yield each node as a zlib stream of its differences in period and level, modulo 256."""
        self.unpack()
        zero = np.uint8(0)
        for node in self._nodes:
            # The steps are small but do not repeat, so looking for matches only costs bits.
            packer = zlib.compressobj(memLevel=9, strategy=zlib.Z_HUFFMAN_ONLY)
            steps = np.diff(np.diff(node, axis=1, prepend=zero), axis=0, prepend=zero)
            yield packer.compress(steps.tobytes()) + packer.flush()
