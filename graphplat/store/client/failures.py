"""The driver's exceptions, as one useful sentence each."""

from __future__ import annotations

from neo4j import exceptions

from graphplat.errors import DatabaseError
from graphplat.store.client.address import Address

OLDEST_NEO4J = (5, 26)


def too_old(address: Address, found: str) -> DatabaseError:
    needed = ".".join(map(str, OLDEST_NEO4J))
    return DatabaseError(f"The server at {address.uri} is {found}, and graphplat needs Neo4j {needed} or later.")


def explain(error: Exception, address: Address) -> DatabaseError:
    if isinstance(error, exceptions.Neo4jError):
        return DatabaseError(_refusal(error, address))
    if isinstance(error, exceptions.IncompleteCommit):
        return DatabaseError(f"{_silence(address)} It went during a commit, so the last change is whole or absent.")
    causes = " ".join(map(str, _chain(error)))
    if "Notification filtering is not supported" in causes:
        return too_old(address, "too old")
    if "does not support communication with this driver" in causes:
        return too_old(address, "too old, or is not Neo4j (check NEO4J_URI)")
    if isinstance(error, exceptions.ConfigurationError | ValueError) and "resolve" not in causes:
        return DatabaseError(f"NEO4J_URI ({address.uri}) cannot be used: {_sentence(str(error))}")
    if address.home:
        return DatabaseError(_silence(address))
    if "looks like HTTP" in causes:
        return DatabaseError(f"{address.uri} is an HTTP port; NEO4J_URI needs the Bolt port, which is usually 7687.")
    if "SSL" in causes or "encrypted" in causes:
        return DatabaseError(
            f"Cannot make an encrypted connection to {address.uri}; use neo4j+ssc:// for a self-signed certificate, "
            "or neo4j:// for a server without TLS."
        )
    return DatabaseError(_silence(address))


def _silence(address: Address) -> str:
    if address.home:
        return f"The managed Neo4j server stopped answering; the next command starts it again. See {address.home.log}."
    return f"No Neo4j server answers at {address.uri}; check NEO4J_URI, and that the server is running."


def _refusal(error: exceptions.Neo4jError, address: Address) -> str:
    code, said = (error.code or "").rpartition(".")[2], _sentence(error.message or str(error))
    place, home = f"Neo4j at {address.uri}", address.home
    if code in ("Unauthorized", "AuthenticationRateLimit"):
        if home:
            return f"Neo4j refused the password in {home.password_file}; run `graphplat db stop` and delete that file."
        return f"{place} refused the user {address.username!r}; check NEO4J_USERNAME and NEO4J_PASSWORD."
    if code == "CredentialsExpired":
        return f"{place} wants the user {address.username!r} to choose a new password first."
    if code == "DatabaseNotFound" and not home:
        named = f"database {address.database!r}" if address.database else "default database"
        return f"{place} has no {named}; check NEO4J_DATABASE."
    if "OutOfMemory" in code or "MemoryLimit" in code:
        advice = "Set GRAPHPLAT_MEMORY higher and run `graphplat db stop`." if home else said
        return f"Neo4j ran out of memory. {advice}"
    if home and (isinstance(error, exceptions.DatabaseError) or code in ("DatabaseUnavailable", "DatabaseNotFound")):
        if home.disk_is_full():
            return f"The disk under {home.folder} is full. Free some space, run `graphplat db stop`, and try again."
        return (
            f"The managed Neo4j server failed: {said} Check that the disk under {home.folder} has space, "
            f"run `graphplat db stop`, and try again. Its logs are in {home.folder / 'logs'}."
        )
    return f"{place} refused: {said}"


def _chain(error: BaseException | None) -> list[BaseException]:
    """An exception and all that led to it. The driver tries each address of a host, and groups their failures."""
    if error is None:
        return []
    grouped = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    return [error, *(cause for inner in (*grouped, error.__cause__) for cause in _chain(inner))]


def _sentence(text: str) -> str:
    return " ".join(text.split()).rstrip(".") + "."
