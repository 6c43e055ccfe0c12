"""Runs a user's Cypher, or a shipped query by its name."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import islice
from typing import Any

import neo4j
from neo4j.exceptions import BrokenRecordError, Neo4jError
from neo4j.graph import Path

from graphplat import progress
from graphplat.errors import InputError, unknown_name
from graphplat.store.client.connection import Connection
from graphplat.store.queries import guard
from graphplat.store.queries.checks import check_link, check_subjects
from graphplat.store.queries.header import ShippedQuery
from graphplat.store.statements import CYPHER_FOLDER, statement

# Ids are text even when they look like numbers, and a number would match nothing.
_ID_PARAMETERS = frozenset({"network", "run", "link", "node"})
_FETCH_ROWS = 10_000
_USERS_MISTAKES = ("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.", "Neo.ClientError.Schema.")


@dataclass(frozen=True)
class QueryResult:
    columns: list[str]
    rows: list[list[Any]]
    truncated: bool = False  # the row limit left some out
    changes: dict[str, int] = field(default_factory=dict)  # of a write, such as nodes_created
    plan: str | None = None  # of EXPLAIN or PROFILE, as Neo4j draws it


@cache
def shipped_queries() -> dict[str, ShippedQuery]:
    names = sorted(path.stem for path in (CYPHER_FOLDER / "library").glob("*.cypher"))
    return {name: ShippedQuery.parse(name, statement(f"library/{name}")) for name in names}


def find_query(text_or_name: str) -> ShippedQuery:
    """One word is a name, and anything else is Cypher, which gets an empty name."""
    word = text_or_name.strip()
    if not word:
        raise InputError("The query is empty.")
    if not re.fullmatch(r"[\w-]+", word):
        return ShippedQuery.parse("", text_or_name)
    if (name := word.replace("-", "_")) not in shipped_queries():
        raise unknown_name("shipped query", word, shipped_queries())
    return shipped_queries()[name]


def typed_parameters(text_or_name: str, texts: Mapping[str, str]) -> dict[str, Any]:
    """Parameters that were typed as text. Declared ones take their declared kinds, and others are read as JSON."""
    query = find_query(text_or_name)
    as_text = _ID_PARAMETERS | {parameter.name for parameter in query.parameters}
    return _complete(query, {name: text if name in as_text else _from_text(text) for name, text in texts.items()})


def run_query(
    connection: Connection,
    text_or_name: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    write: bool = False,
    confined: bool = False,
    timeout_s: float | None = None,
    row_limit: int | None = None,
) -> QueryResult:
    """Read-only unless `write`. A `confined` query can only read the graph: no files, URLs, plugins or commands."""
    if timeout_s is not None and not 0 < timeout_s < math.inf:
        raise InputError(f"The time limit must be above 0 seconds, not {timeout_s}.")
    if row_limit is not None and row_limit < 0:
        raise InputError(f"The row limit must be 0 or more, not {row_limit}.")
    query = find_query(text_or_name)
    values = _complete(query, parameters or {})
    network = check_subjects(connection, query, values)
    mode = neo4j.WRITE_ACCESS if write and not confined else neo4j.READ_ACCESS
    fetch_size = _FETCH_ROWS if row_limit is None else min(row_limit + 1, _FETCH_ROWS)
    # A shipped query may well name a label or property that nothing has yet.
    severity = "OFF" if query.name else "WARNING"
    settings = {"default_access_mode": mode, "fetch_size": fetch_size, "notifications_min_severity": severity}
    with progress.stage("Running the query"), connection.session(**settings) as session:
        send = partial(_send, session, values=values, timeout_s=timeout_s)
        try:
            if not (confined or write):
                guard.refuse_ending_work(query.text)
            result = _answer(send(guard.confined(query.text, send) if confined else query.text), row_limit)
        except Neo4jError as error:
            raise _as_users_mistake(error, confined, timeout_s) from None
        except BrokenRecordError as error:
            raise InputError(f"Python cannot hold a value in the answer, so use toString: {error.__cause__}.") from None
        except RecursionError:
            raise InputError("The answer's lists or maps are nested too deeply.") from None
    if network and not result.rows:
        check_link(connection, network, values)
    return result


def _complete(query: ShippedQuery, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters with the declared ones checked, and defaults for the rest."""
    values = dict(given)
    declared = [parameter.name for parameter in query.parameters]
    if query.name and (unknown := [name for name in given if name not in declared]):
        raise unknown_name(f"{query.name} parameter", unknown[0], declared)
    for parameter in query.parameters:
        value = given.get(parameter.name)
        if value is None or (isinstance(value, str) and not value):
            if parameter.required:
                raise InputError(f"The query needs the parameter {parameter.name}: {parameter.meaning}.")
            value = parameter.default
        values[parameter.name] = None if value is None else parameter.typed(value)
    return values


def _send(session: neo4j.Session, text: str, values: dict[str, Any], timeout_s: float | None) -> neo4j.Result:
    """In an implicit transaction: a write is never retried, and may use IN TRANSACTIONS."""
    try:
        return session.run(neo4j.Query(text, timeout=timeout_s), values)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"Neo4j cannot take this query or one of its parameters: {error}") from None


def _answer(result: neo4j.Result, row_limit: int | None) -> QueryResult:
    columns = list(result.keys())
    rows = [[_plain(value) for value in record] for record in islice(result, row_limit and min(row_limit, sys.maxsize))]
    truncated = result.peek() is not None
    summary = result.consume()
    changes = {name: count for name, count in vars(summary.counters).items() if type(count) is int and count}
    drawn = (summary.profile or summary.plan or {}).get("args", {}).get("string-representation")
    if not (rows or truncated or changes):  # a misspelt label or property is no error to Neo4j
        for status in summary.gql_status_objects:
            if status.classification == neo4j.NotificationClassification.UNRECOGNIZED:
                progress.warn(status.status_description.partition(". ")[2] or status.status_description)
    return QueryResult(columns, rows, truncated, changes, drawn)


def _as_users_mistake(error: Neo4jError, confined: bool, timeout_s: float | None) -> Exception:
    """An InputError where the query is at fault, and otherwise the same error."""
    code, message = error.code or "", (error.message or "").strip()
    if code.endswith("AccessMode") or (code.endswith("Forbidden") and "overridden by READ" in message):
        return InputError(guard.NO_WRITES if confined else "This query would change the database. --write allows that.")
    if "TransactionTimedOut" in code and timeout_s:
        return InputError(f"The query was stopped at its time limit of {timeout_s:g} s.")
    if code.endswith("ParameterMissing"):
        return InputError(f"The query needs a value for: {message.rpartition(': ')[2]}.")
    if code.startswith(_USERS_MISTAKES) or message.startswith("Graph not found"):
        # After a wrong word, Neo4j lists every keyword that could have stood there.
        return InputError(re.sub(r": expected (.{120,}?)(?= \(line \d)", "", message, flags=re.DOTALL))
    return error


def _from_text(text: str) -> Any:
    """JSON where the text is JSON, such as 3, true or [1, 2], and otherwise the text itself, such as 007."""

    def refuse(constant: str) -> Any:
        raise ValueError(constant)

    def whole(digits: str) -> int:
        return int(digits) if abs(int(digits)) < 2**63 else refuse(digits)

    try:
        return json.loads(text, parse_constant=refuse, parse_int=whole)
    except (ValueError, RecursionError):
        return text


def _plain(value: Any) -> Any:
    """A value from the driver as numbers, text, lists and dicts. A node or relationship becomes its properties."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Path):
        steps = (part for step in zip(value.relationships, value.nodes[1:], strict=True) for part in step)
        return _plain([value.start_node, *steps])
    if hasattr(value, "iso_format"):
        return value.iso_format()
    if isinstance(value, list | tuple):  # points are tuples
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes | bytearray) else str(value)
