"""Confines a query to reading the graph.

Neo4j's read mode stops writes, but lets through LOAD CSV, SHOW, TERMINATE and any plugin that calls itself a reader.
So a query passes two checks before it runs in read mode: of its words, and then of the server's own plan for it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import neo4j

from graphplat.errors import InputError
from graphplat.store.statements import LANGUAGE

_TOKEN = re.compile(
    r"""
      //[^\r\n]* | /\*.*?\*/                            # comments
    | (?P<text>'(?:[^'\\]|\\.)*+' | "(?:[^"\\]|\\.)*+")
    | `(?P<quoted>(?:[^`]|``)*+)`
    | (?P<unclosed>['"`]|/\*)
    | (?P<plain>\w+|\S)
    """,
    re.VERBOSE | re.DOTALL,
)
_PLAN_PREFIX = re.compile(
    r"\A(?P<comments>(?:\s|//[^\r\n]*|/\*.*?\*/)*+)(cypher\s+5\s+)?(explain|profile)\b", re.IGNORECASE | re.DOTALL
)
_READING_STARTS = frozenset({"match", "optional", "with", "unwind", "return", "call"})
_WRITING_STARTS = frozenset({"create", "merge", "insert", "foreach", "drop"})
_COMMAND_STARTS = frozenset({"show", "terminate", "alter", "grant", "deny", "revoke", "rename", "start", "stop"})
_PROCEDURES = re.compile(
    r"db\.(labels|propertykeys|relationshiptypes|schema\.(visualization|nodetypeproperties|reltypeproperties))"
)
# A plugin's function must have a namespace, so a function without one is Cypher's own.
_FUNCTIONS = re.compile(
    r"(local)?(date|time|datetime)\.(realtime|statement|transaction|truncate)|datetime\.fromepoch(millis)?"
    r"|duration\.(between|indays|inmonths|inseconds)|point\.(distance|withinbbox)|vector\.similarity\.(cosine|euclidean)"
)
_FORBIDDEN_OPERATORS = re.compile(r"LoadCSV|Show|Terminate|Administration|Transaction(Apply|Foreach)")
NO_WRITES = "This query would change the database, and only reading is allowed here."
_NO_COMMANDS = "Administration commands are not allowed here."


def words(text: str) -> list[str]:
    """Names and punctuation in lower case, without comments. Each string becomes one quotation mark."""
    found = []
    for token in _TOKEN.finditer(text):
        if token["unclosed"]:
            raise InputError(f"The query opens a {token['unclosed']} and never closes it.")
        if token["text"]:
            found.append('"')
        elif token["quoted"] is not None:
            found.append(_letters_only(token["quoted"]) or "_")
        elif token["plain"] and token["plain"].isprintable():
            found.append(_letters_only(token["plain"]) if not token["plain"].isascii() else token["plain"].casefold())
    return found


def _letters_only(name: str) -> str:
    """Whatever a name holds, it stays one word."""
    return re.sub(r"[^\w.]", "_", name).casefold()


def confined(text: str, send: Callable[[str], neo4j.Result]) -> str:
    """The text to run. Raises InputError unless the query does nothing but read this database.

    It is pinned to the language that `words` reads: in Cypher 25, a string such as s"{…}" can hold an expression.
    """
    bare = _PLAN_PREFIX.sub(r"\g<comments> ", text)
    check_words(bare)
    # Runs nothing. A mistake in the query is reported with its place, so the text keeps its lines.
    check_plan(send(f"{LANGUAGE} EXPLAIN {bare}").consume())
    return f"{LANGUAGE} {text}"


def refuse_ending_work(text: str) -> None:
    """Read mode counts these as reads."""
    code = " ".join(words(text))
    if re.search(r"(^|[^.] )(terminate transaction|call dbms ?\. ?kill)", code):
        raise InputError("This query would end other people's work, so it needs --write.")


def check_words(text: str) -> None:
    # Neo4j expands these before it reads the query, so one could spell a keyword or close a string.
    if re.search(r"\\u[0-9a-f]{4}", text, re.IGNORECASE):
        raise InputError("Write the character itself here, or pass it as a parameter, in place of a \\u escape.")
    tokens = words(text)
    if tokens[:2] == words(LANGUAGE):
        del tokens[:2]
    first = tokens[0] if tokens else ""
    if first in _WRITING_STARTS:
        raise InputError(NO_WRITES)
    code = " ".join(tokens)
    if re.search(r"\bload csv\b", code):
        raise InputError("LOAD CSV is not allowed here, because it reads files and URLs.")
    if re.search(r"(^|\{ |\b(union|all|distinct|next|then|else) )use [\w(]", code):
        raise InputError("USE is not allowed here: a query stays in graphplat's database.")
    code = re.sub(r" ?\. ?", ".", code)
    # A variable may be named call, so a procedure with no namespace is left to the check of the plan.
    for name in re.findall(r"(?<![\w.])(?<![$:] )call (\w+\.[\w.]+)", code):
        _allow("procedure", name, _PROCEDURES)
    for name in re.findall(r"(?<!\w)(\w++(?:\.\w++)++) \(", code):
        if not _PROCEDURES.fullmatch(name):
            _allow("function", name, _FUNCTIONS)
    if first == "cypher":
        raise InputError(f"Only {LANGUAGE}, with no other option, is allowed here.")
    if first not in _READING_STARTS:
        advice = "Begin the query with MATCH, WITH, UNWIND, CALL or RETURN."
        raise InputError(f"{_NO_COMMANDS} {advice}" if first in _COMMAND_STARTS else advice)


def check_plan(summary: neo4j.ResultSummary) -> None:
    if summary.query_type != "r":
        raise InputError(NO_WRITES if summary.query_type in ("w", "rw") else _NO_COMMANDS)
    for step in _steps(summary.plan or {"operatorType": "Administration"}):
        operator = step["operatorType"].partition("@")[0]
        if _FORBIDDEN_OPERATORS.match(operator):
            raise InputError(f"The query's {operator} step is not allowed here: only reading the graph is.")
        if operator == "ProcedureCall":
            _allow("procedure", step["args"].get("Details", "").partition("(")[0].casefold(), _PROCEDURES)


def _allow(kind: str, name: str, allowed: re.Pattern[str]) -> None:
    if not allowed.fullmatch(name):
        raise InputError(f"The {kind} {name} is not allowed here, because it could reach beyond the graph.")


def _steps(plan: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    yield plan
    for child in plan.get("children", ()):
        yield from _steps(child)
