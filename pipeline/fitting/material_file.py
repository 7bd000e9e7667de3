"""The TOML file that holds a fitted material."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from notchlife.core.errors import InputError

MATERIAL_FILE = "material.toml"
_MARK = "# Fitted by `notchlife fit`."
_HEADER = f"{_MARK} A case takes it as material.file. Units: MPa, cycles.\n"


def material_text(table: Mapping[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, list):
            rows = [written(item) for item in value]
            nested = value and isinstance(value[0], list)
            return (
                "[\n" + "".join(f"    {row},\n" for row in rows) + "]"
                if nested
                else f"[{', '.join(rows)}]"
            )
        return (
            repr(float(f"{value:.8g}"))
            if isinstance(value, float)
            else json.dumps(value, ensure_ascii=False)
        )

    def keys(own: Mapping[str, Any]) -> str:
        return "".join(f"{k} = {written(v)}\n" for k, v in own.items() if not isinstance(v, dict))

    tables = (f"\n[{name}]\n{keys(own)}" for name, own in table.items() if isinstance(own, dict))
    return _HEADER + keys(table) + "".join(tables)


def check_replaceable(path: Path) -> None:
    """Only a file that an earlier fit wrote may be replaced."""
    if path.exists() and not (path.is_file() and path.read_bytes().startswith(_MARK.encode())):
        raise InputError(
            f"{path} exists, and `notchlife fit` did not write it. Choose another name."
        )


def save_material(path: Path, table: Mapping[str, Any]) -> None:
    try:
        check_replaceable(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(material_text(table), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
