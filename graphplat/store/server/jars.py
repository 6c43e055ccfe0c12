"""Neo4j's jars: downloaded once from a Maven repository, and checked against the manifest before every start."""

from __future__ import annotations

import hashlib
import os
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import FileLock

from graphplat import progress
from graphplat.cache import cache_folder
from graphplat.errors import DatabaseError

if TYPE_CHECKING:
    from requests import Session

NEO4J_VERSION = "5.26.30"
MANIFEST = Path(__file__).with_name("jars.txt")
_THREADS = 6
_ATTEMPTS = 3
_TIMEOUT_S = 20
_CHUNK_BYTES = 1 << 20


class Jar(NamedTuple):
    coordinates: str  # group:artifact:version[:classifier]
    size: int
    sha256: str

    @property
    def file_name(self) -> str:
        return self.coordinates.replace(":", "-") + ".jar"

    @property
    def repository_path(self) -> str:
        group, artifact, version, *classifier = self.coordinates.split(":")
        return f"{group.replace('.', '/')}/{artifact}/{version}/{'-'.join([artifact, version, *classifier])}.jar"

    def matches(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


def manifest() -> list[Jar]:
    rows = (line.split() for line in MANIFEST.read_text().splitlines() if not line.startswith("#"))
    return [Jar(coordinates, int(size), sha256) for coordinates, size, sha256 in rows]


def jar_folder() -> Path:
    return cache_folder() / f"neo4j-{NEO4J_VERSION}"


def verified_jars() -> Path:
    """The folder that holds exactly the manifest's jars, after fetching any that are missing or damaged."""
    folder, jars = jar_folder(), manifest()
    if wanted := _unusable(jars, folder):
        folder.mkdir(parents=True, exist_ok=True)
        size = sum(jar.size for jar in wanted)
        title = f"Downloading Neo4j {NEO4J_VERSION} ({size / 1e6:.0f} MB, once)"
        with progress.stage(title, total=size) as step, FileLock(folder / "download.lock"):
            # Another process may have fetched them while this one waited.
            _download(_unusable(wanted, folder), folder, step)
    # Java loads every jar in the folder, so one that the manifest does not vouch for must go.
    for stray in set(folder.glob("*.jar")) - {folder / jar.file_name for jar in jars}:
        stray.unlink(missing_ok=True)
    return folder


def repository() -> str:
    """jgo's default repository, or GRAPHPLAT_MAVEN_MIRROR: a URL, or a folder laid out as a repository."""
    from jgo.maven import MavenContext

    return os.environ.get("GRAPHPLAT_MAVEN_MIRROR", "").rstrip("/") or next(iter(MavenContext().remote_repos.values()))


def _unusable(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not jar.matches(folder / jar.file_name)]


def _download(jars: list[Jar], folder: Path, step: progress.Stage) -> None:
    import requests
    from requests.adapters import HTTPAdapter, Retry

    # One session keeps its connections open. A new one for each jar would spend more time on TLS than on the bytes.
    source, session, pool = repository(), requests.Session(), ThreadPoolExecutor(_THREADS)
    when_busy = Retry(total=_ATTEMPTS, connect=0, read=False, other=0, status_forcelist=[429], backoff_factor=2)
    for scheme in ("http://", "https://"):
        session.mount(scheme, HTTPAdapter(max_retries=when_busy))
    try:
        sizes = {pool.submit(_fetch, jar, source, session, folder): jar.size for jar in jars}
        for fetched in as_completed(sizes):
            fetched.result()
            step.done += sizes[fetched]
    finally:
        pool.shutdown(cancel_futures=True)
        session.close()


def _content(jar: Jar, source: str, session: Session) -> bytes | None:
    """None if the repository does not have the jar."""
    if "://" not in source:
        path = Path(source).expanduser() / jar.repository_path
        return path.read_bytes() if path.is_file() else None
    with session.get(f"{source}/{jar.repository_path}", timeout=_TIMEOUT_S, stream=True) as response:
        return b"".join(response.iter_content(_CHUNK_BYTES)) if response.ok else None


def _fetch(jar: Jar, source: str, session: Session, folder: Path) -> None:
    import requests

    # The libraries' own messages repeat the URL, and a mirror's may hold a password.
    for _ in range(_ATTEMPTS):
        try:
            content = _content(jar, source, session)
        except requests.exceptions.SSLError:
            cause = "the repository's certificate is not trusted (REQUESTS_CA_BUNDLE names others to trust)"
            break
        except requests.ConnectTimeout:
            cause = "the repository does not answer"
            break
        except requests.RequestException:
            cause = "the repository cannot be reached, or the download was cut"
        else:
            if content is None:
                cause = f"the repository does not serve {jar.coordinates}"
            elif hashlib.sha256(content).hexdigest() != jar.sha256:
                cause = f"{jar.coordinates} does not have the SHA-256 that graphplat expects"
            else:
                partial = folder / f"{jar.file_name}.partial"
                partial.write_bytes(content)
                partial.replace(folder / jar.file_name)
                return
    raise DatabaseError(
        f"Cannot download Neo4j {NEO4J_VERSION}: {cause}. graphplat needs its jars once, from a Maven repository, "
        f"and keeps them in {folder}. Go online, copy that folder from another machine, set GRAPHPLAT_MAVEN_MIRROR "
        "to a mirror, or set NEO4J_URI to use a server of your own."
    )
