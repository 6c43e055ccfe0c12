"""Write docs/cli.md, and the stub of the radio's keywords. Run it after changing a command or a declared field."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import typer

from graphplat.cli.app import app
from graphplat.model.radio import GAIN_OPTIONS, OPTIONS

PAGE = Path(__file__).parents[1] / "docs" / "cli.md"
STUB = Path(__file__).parents[1] / "graphplat" / "api" / "radio_keywords.pyi"
INTRODUCTION = """\
# Command line

<!-- Written by scripts/write_cli_reference.py. Change the command or that script, and run it again. -->

`graphplat COMMAND --help` prints the same. `graphplat --version` prints the version, and
`graphplat --install-completion` sets up Tab completion for bash, zsh, fish or PowerShell.

## A file in place of NETWORK

The file is read with default options, and stored under its stem once the command has succeeded.
If that name holds the same content already, the stored network is used, with its own radio options.
Other content under a taken name needs `--replace`, and becomes
its next [revision](changes.md). Radio options given to
a solve hold for that run alone; give them to `load` to make them the network's own. Outside `load`, `--column` and
`--sheet` are for the plan, requests, rates or spectrum, and never for the network's file.

## Output and exit status

Results go to standard output. Progress, warnings and errors go to standard error.

| status | meaning | standard output with `--json` |
|---|---|---|
| 0 | done | one object |
| 1 | a failed audit, or no plan exists; no run is stored | one object, with `feasible` false |
| 2 | bad input or usage, a file that cannot be written, or too little memory | nothing |
| 3 | database trouble | nothing |
| 70 | a defect in graphplat, with a traceback to report | nothing |
| 130 | Ctrl-C. During a search, the first one keeps the best plan so far and exits 0 | nothing |
| 141 | the reader closed the pipe | |

The JSON is strict. A number that is not finite is `null`, such as the margin of a link with no interference and no
noise. Later versions may add keys.

| command | keys |
|---|---|
| `load`, `generate` | `network`, `links`, `nodes`, `edges`, `virtual_links`, `skipped` (counts by reason), `action` \
(`stored`, `replaced`, `reused` or `dry_run`), `would` (the action without `--dry-run`), `revision`, \
`replaced_runs` (which stay with their revision), `gamma`, \
`assumed`, `deployed`, `new_links`, `columns`, `notes`, `radio` |
| `update`, `adopt`, `revert` | `network`, `action` (`updated`, `unchanged`, `reverted` or `dry_run`), \
`revision`, `note`, `added`, `removed` and `changed` (ids of links), `differences`, \
`links`, `nodes`, `assumed`, `notes`, `radio` |
| `history` | `network`, and `revisions`, each with `revision`, `created`, `note`, `links`, `nodes` and `runs` |
| a solve, `show RUN` | `run`, `network`, `problem`, `method`, `objective`, `bound`, `feasible`, `worst_margin_db`, \
`power_range_db`, `seconds`, `goal`, `gap`, `optimal`, `bound_reason`, `gamma`, `tau`, `slots`, `transmissions`, \
`skipped_links`, `settings`, `radio` |
| a solve that exits 1 | the first ten of those, `null` where there is no value, with `error` and `faults` |
| `audit` | `feasible`, `engine`, `worst_margin_db`, `power_range_db`, `transmissions`, `left_out`, \
`faults` (each with `kind`, `message`, `slot`, `link`, `sinr_db`, `threshold_db`, `interferers`) |
| `simulate`, `show SIMULATION` | `simulation`, `network`, `run`, `policy`, `method`, `scale`, \
`slots`, `interrupted`, `seconds`, `settings`, `radio` and [the results](simulation.md#results). \
A sweep gives `simulations`, a list of these |
| `audit` of radios that are always on | also `worst_sinr_db`, `median_sinr_db`, `weakest`, and `sinr_db` by link |
| `assign` | those of a solve, and [its channels and changes](assign.md#what-is-optimised) |
| `audit` under fading | also [the outages](simulation.md#fading) |
| `list` | `networks`, `runs`, `simulations` |
| `order` | `network`, `gamma`, `most_later_neighbours`, `order` |
"""


def reference() -> str:
    shared: dict[str, dict[str, str]] = {}
    lines = [INTRODUCTION, "## Commands", ""]
    commands = dict(_commands(typer.main.get_command(app), []))
    lines += ["| command | purpose |", "|---|---|"]
    lines += [f"| [`{name}`](#{_anchor(name)}) | {_paragraphs(one)[0]} |" for name, one in commands.items()]
    for name, command in commands.items():
        lines += ["", *_section(name, command, shared)]
    for panel, rows in shared.items():
        lines += ["", f"## {panel} options", "", "| option | meaning |", "|---|---|", *rows.values()]
    return "\n".join(lines) + "\n"


def _commands(group: Any, words: list[str]) -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, [*words, name])
        else:
            yield " ".join([*words, name]), command


def _section(name: str, command: Any, shared: dict[str, dict[str, str]]) -> Iterator[str]:
    """The options of a help panel are only named here, and gathered in `shared` to be described once."""
    arguments = [one.metavar or one.name.upper() for one in command.params if one.param_type_name == "argument"]
    yield from (f"### {name}", "", f"`{' '.join(['graphplat', name, *arguments])}`")
    for paragraph in _paragraphs(command):
        if paragraph.startswith("Examples:"):
            yield from ("", "```sh", textwrap.dedent(paragraph.partition("\n")[2]), "```")
        else:
            yield from ("", paragraph)
    if own := [_row(one) for one in command.params if not one.rich_help_panel]:
        yield from ("", "| argument or option | meaning |", "|---|---|", *own)
    flags: dict[str, list[str]] = {}
    for one in command.params:
        if panel := one.rich_help_panel:
            shared.setdefault(panel, {})[_row(one)] = _row(one)
            flags.setdefault(panel, []).append(f"`{one.opts[0]}`")
    for panel, named in flags.items():
        yield from ("", f"[{panel} options](#{_anchor(panel)}-options): {', '.join(named)}.")


def _row(parameter: Any) -> str:
    flags = parameter.opts if parameter.param_type_name == "option" else []
    usage = " ".join(filter(None, [", ".join(flags), parameter.metavar or ("" if flags else parameter.name.upper())]))
    meaning = (parameter.help or "") + (" Required." if flags and parameter.required else "")
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in (f"`{usage}`", meaning)) + " |"


def _paragraphs(command: Any) -> list[str]:
    return inspect.cleandoc(command.help).split("\n\n")


def _anchor(title: str) -> str:
    return title.lower().replace(" ", "-")


def stub() -> str:
    def keywords(names: Iterable[str]) -> Iterator[str]:
        for option in map(OPTIONS.__getitem__, names):
            words = " | str" if option.choices and option.kind is not str else ""
            yield f"    {option.name}: {'Any' if option.record else option.kind.__name__ + words}\n"

    return "".join(
        [
            "# Written by scripts/write_cli_reference.py.\nfrom typing import Any, TypedDict\n\n",
            "class GainModelKeywords(TypedDict, total=False):\n",
            *keywords(GAIN_OPTIONS),
            "\nclass RadioKeywords(GainModelKeywords, total=False):\n",
            *keywords(name for name in OPTIONS if name not in GAIN_OPTIONS),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
    STUB.write_text(stub(), encoding="utf-8")
