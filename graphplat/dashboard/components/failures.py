"""What a page says when something goes wrong, was warned of or was assumed."""

from __future__ import annotations

import logging
from collections.abc import Iterable

from dash import html

from graphplat.dashboard.components.widgets import Content, notice
from graphplat.dashboard.options import with_labels
from graphplat.errors import GraphplatError


class Cancelled(GraphplatError):
    """Raised inside a job at the start of its next stage."""


def explained(error: Exception) -> str:
    if isinstance(error, GraphplatError):
        return with_labels(str(error))
    cause = "The machine ran out of memory." if isinstance(error, MemoryError) else "Something went wrong in graphplat."
    return f"{cause} The details are in the terminal that runs the dashboard."


def failure(error: Exception) -> Content:
    return notice(explained(error), "warn" if isinstance(error, Cancelled) else "bad")


def warned(warnings: Iterable[str]) -> list[Content]:
    return [notice(with_labels(warning), "warn") for warning in warnings]


def assumed_note(assumed: Iterable[str]) -> Content:
    listed = ", ".join(assumed)
    return notice([html.Strong("Assumed: "), f"{listed}."]) if listed else None


def log_if_unexpected(error: Exception) -> None:
    if not isinstance(error, GraphplatError):
        logging.getLogger("graphplat").error("The dashboard met an unexpected error", exc_info=error)
