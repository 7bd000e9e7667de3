"""Writing VTU files of one mesh, which is encoded once for all of them."""

import zlib
from base64 import b64encode
from collections.abc import Iterator, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from notchlife.geometries.mesh import Mesh

Arrays = Mapping[str, Any]
_VTK_TYPES = {
    "triangle": 5, "quad": 9, "tetra": 10, "hexahedron": 12, "wedge": 13, "triangle6": 22,
    "quad8": 23, "tetra10": 24, "hexahedron20": 25, "wedge15": 26,
}  # fmt: skip
_VERTEX = 1
_WEDGE_ORDER = [0, 2, 1, 3, 5, 4]
"""As meshio writes and reads a linear wedge."""
_BLOCK_BYTES = 2**16


class VtuWriter:
    def __init__(self, mesh: Mesh, is_compressed: bool) -> None:
        self._is_compressed = is_compressed
        blocks = [
            (_VTK_TYPES[b.type], b.nodes[:, _WEDGE_ORDER] if b.type == "wedge" else b.nodes)
            for b in mesh.blocks
        ] or [(_VERTEX, np.arange(len(mesh.points))[:, None])]
        counts = [len(nodes) for _, nodes in blocks]
        cells = {
            "connectivity": np.concatenate([nodes.ravel() for _, nodes in blocks], dtype=np.int32),
            "offsets": np.repeat([n.shape[1] for _, n in blocks], counts).cumsum(dtype=np.int32),
            "types": np.repeat([kind for kind, _ in blocks], counts).astype(np.uint8),
        }
        compressor = ' compressor="vtkZLibDataCompressor"' * is_compressed
        self._start = [
            '<?xml version="1.0"?>\n'
            f'<VTKFile type="UnstructuredGrid" version="0.1" byte_order="LittleEndian"{compressor}>'
            "\n<UnstructuredGrid>\n"
            f'<Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{sum(counts)}">\n'.encode(),
            *self._group("Points", {"Points": mesh.points}),
            *self._group("Cells", cells),
        ]

    def write(self, path: Path, at_points: Arrays, at_cells: Arrays) -> None:
        with path.open("wb") as file:
            file.writelines(self._start)
            file.writelines(self._group("PointData", at_points))
            file.writelines(self._group("CellData", at_cells))
            file.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")

    def _group(self, tag: str, arrays: Arrays) -> Iterator[bytes]:
        yield f"<{tag}>\n".encode()
        for name, values in arrays.items():
            kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind]
            width = f' NumberOfComponents="{values.shape[1]}"' if values.ndim == 2 else ""
            yield (
                f'<DataArray type="{kind}{8 * values.itemsize}" Name="{escape(name)}"{width} '
                'format="binary">\n'
            ).encode()
            yield self._encoded(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes())
            yield b"\n</DataArray>\n"
        yield f"</{tag}>\n".encode()

    def _encoded(self, raw: bytes) -> bytes:
        if not self._is_compressed:
            return b64encode(len(raw).to_bytes(4, "little") + raw)
        starts = range(0, len(raw), _BLOCK_BYTES)
        blocks = [zlib.compress(raw[start : start + _BLOCK_BYTES], 1) for start in starts]
        sizes = [len(blocks), _BLOCK_BYTES, len(raw) - starts[-1], *map(len, blocks)]
        return b64encode(np.array(sizes, "<u4").tobytes()) + b64encode(b"".join(blocks))
