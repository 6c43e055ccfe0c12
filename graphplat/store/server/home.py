"""Where the managed server keeps its files."""

from __future__ import annotations

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import platformdirs

_LEAST_FREE_BYTES = 2**20


@dataclass(frozen=True)
class Home:
    """One managed server's folder. Only its owner can enter it."""

    folder: Path

    @classmethod
    def current(cls) -> Home:
        root = os.environ.get("GRAPHPLAT_HOME") or platformdirs.user_data_path("graphplat", appauthor=False)
        return cls(Path(root).expanduser().resolve() / "neo4j")

    @property
    def config(self) -> Path:
        return self.folder / "conf" / "neo4j.conf"

    @property
    def log(self) -> Path:
        """What the server has printed since it last started."""
        return self.folder / "server.log"

    @property
    def lock(self) -> Path:
        return self.folder / "server.lock"

    @property
    def pid_file(self) -> Path:
        return self.folder / "server.pid"

    @property
    def password_file(self) -> Path:
        return self.folder / "password"

    @property
    def initial_user(self) -> Path:
        return self.folder / "data" / "dbms" / "auth.ini"

    @property
    def system_database(self) -> list[Path]:
        """Neo4j's own record of users, which it makes on its first start."""
        return [self.folder / "data" / part / "system" for part in ("databases", "transactions")]

    def disk_is_full(self) -> bool:
        usage = shutil.disk_usage(self.folder) if self.folder.is_dir() else None
        return usage is not None and usage.free < _LEAST_FREE_BYTES < usage.total  # some mounts report no size at all


def write_private(path: Path, text: str) -> None:
    """Write a whole file that only its owner can read, or leave the old one."""
    partial = path.with_name(path.name + ".part")
    partial.unlink(missing_ok=True)
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
