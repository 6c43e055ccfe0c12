"""Neo4j's jars: downloaded once from a Maven repository, and checked against the manifest before every start."""

from __future__ import annotations

import hashlib
import os
import shutil
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from filelock import FileLock

from graphplat import progress
from graphplat.cache import cache_folder
from graphplat.errors import DatabaseError

if TYPE_CHECKING:
    from jgo.maven import MavenContext

NEO4J_VERSION = "5.26.30"
MANIFEST = Path(__file__).with_name("jars.txt")
_THREADS = 6
_ATTEMPTS = 3
_TIMEOUT_S = 20


class Jar(NamedTuple):
    coordinates: str  # group:artifact:version[:classifier]
    size: int
    sha256: str

    @property
    def file_name(self) -> str:
        return self.coordinates.replace(":", "-") + ".jar"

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


def maven_context(downloads: Path) -> MavenContext:
    """jgo's default repository, or GRAPHPLAT_MAVEN_MIRROR: a URL, or a folder laid out as a repository."""
    from jgo.maven import MavenContext

    mirror = os.environ.get("GRAPHPLAT_MAVEN_MIRROR")
    if mirror and "://" not in mirror:
        return MavenContext(repo_cache=downloads, local_repos=[Path(mirror).expanduser()], remote_repos={})
    remote = {"mirror": mirror.rstrip("/")} if mirror else None
    return MavenContext(repo_cache=downloads, remote_repos=remote, timeout=_TIMEOUT_S)


def resolve(maven: MavenContext, coordinates: str) -> Path:
    group, artifact, version, *classifier = coordinates.split(":")
    return maven.project(group, artifact).at_version(version).artifact(classifier="".join(classifier)).resolve()


def _unusable(jars: list[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not jar.matches(folder / jar.file_name)]


def _download(jars: list[Jar], folder: Path, step: progress.Stage) -> None:
    # jgo writes in place and trusts what it finds, so it works in a folder that never outlives a download.
    staging = folder / "partial"
    shutil.rmtree(staging, ignore_errors=True)
    pool = ThreadPoolExecutor(_THREADS)
    try:
        sizes = {pool.submit(_fetch, jar, folder, staging): jar.size for jar in jars}
        for fetched in as_completed(sizes):
            fetched.result()
            step.done += sizes[fetched]
    finally:
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(staging, ignore_errors=True)


def _fetch(jar: Jar, folder: Path, staging: Path) -> None:
    import requests

    # The libraries' own messages repeat the URL, and a mirror's may hold a password.
    for attempt in range(_ATTEMPTS):
        downloads = staging / str(attempt)
        try:
            source = resolve(maven_context(downloads), jar.coordinates)
        except requests.exceptions.SSLError:
            cause = "the repository's certificate is not trusted (REQUESTS_CA_BUNDLE names others to trust)"
            break
        except requests.ConnectTimeout:
            cause = "the repository does not answer"
            break
        except requests.RequestException:
            cause = "the repository cannot be reached, or the download was cut"
        except RuntimeError:
            cause = f"the repository does not serve {jar.coordinates}"
        else:
            if jar.matches(source):
                downloads.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, downloads / jar.file_name)
                (downloads / jar.file_name).replace(folder / jar.file_name)
                return
            cause = f"{jar.coordinates} does not have the SHA-256 that graphplat expects"
    raise DatabaseError(
        f"Cannot download Neo4j {NEO4J_VERSION}: {cause}. graphplat needs its jars once, from a Maven repository, "
        f"and keeps them in {folder}. Go online, copy that folder from another machine, set GRAPHPLAT_MAVEN_MIRROR "
        "to a mirror, or set NEO4J_URI to use a server of your own."
    )
