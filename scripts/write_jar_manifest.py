"""Regenerate the manifest of Neo4j's jars. Run it after changing NEO4J_VERSION in graphplat/store/server/jars.py."""

import hashlib
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jgo.maven import MavenContext

from graphplat.store.server.jars import MANIFEST, NEO4J_VERSION, repository


def resolve(maven, coordinates):
    group, artifact, version, *classifier = coordinates.split(":")
    return maven.project(group, artifact).at_version(version).artifact(classifier="".join(classifier)).resolve()


def main():
    with tempfile.TemporaryDirectory() as downloads, ThreadPoolExecutor(4) as pool:
        maven = MavenContext(repo_cache=Path(downloads), remote_repos={"repository": repository()})
        root, needed = maven.resolver.resolve([maven.create_dependency(f"org.neo4j:neo4j:{NEO4J_VERSION}")])
        names = sorted(
            ":".join(filter(None, [jar.groupId, jar.artifactId, jar.version, jar.classifier])) for jar in root + needed
        )
        lines = ["# Written by scripts/write_jar_manifest.py: Maven coordinates, bytes, SHA-256."]
        for name, content in zip(names, pool.map(lambda name: resolve(maven, name).read_bytes(), names), strict=True):
            lines.append(f"{name} {len(content)} {hashlib.sha256(content).hexdigest()}")
    MANIFEST.write_text("\n".join(lines) + "\n")
    print(f"Wrote {len(names)} jars to {MANIFEST}")


if __name__ == "__main__":
    main()
