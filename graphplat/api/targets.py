"""What a command's argument names: a file, a stored network, or a run with the revision that it was made on."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from graphplat.api.repository import Named, Repository, Stored, name_of, stem
from graphplat.errors import InputError
from graphplat.formats.reading import FilePath
from graphplat.model.plan import Plan
from graphplat.store.catalogue import RunInfo, SimulationInfo

if TYPE_CHECKING:
    from graphplat.api.subjects import Subject
    from graphplat.model.differences import State


class Targets:
    """Each method imports what it reads with, so that commands which only list start fast."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository

    def subject(self, network: Stored, keywords: Mapping[str, Any] | None = None, replace: bool = False) -> Subject:
        from graphplat.api.subjects import Subject

        return Subject.of(self._repository, network, keywords or {}, replace)

    def network_or_run(
        self, target: Named | FilePath, keywords: Mapping[str, Any], replace: bool
    ) -> tuple[Subject, Plan | None]:
        if isinstance(target, os.PathLike) or (isinstance(target, str) and not self._repository.is_run(target)):
            return self.subject(target, keywords, replace), None
        from graphplat.api.sources import refuse_reading

        if replace:
            raise InputError("--replace is for a file in place of NETWORK.")
        refuse_reading(keywords)
        return self.find(target)

    def is_file(self, name: Named | FilePath) -> bool:
        return isinstance(name, os.PathLike) or (isinstance(name, str) and self._repository.is_file(name))

    def state(self, name: Named | FilePath) -> State:
        """One side of a comparison. A file is read, and not stored."""
        from graphplat.api.sources import read_network
        from graphplat.model.differences import State

        if self.is_file(name):
            return State(dataclasses.replace(read_network(name), name=stem(name)))
        subject, plan = self.find(cast(Named, name))
        return State(subject.network, plan)

    def find(self, name: Named) -> tuple[Subject, Plan | None]:
        """A stored network, or a run with the revision that it was made on."""
        from graphplat.api.subjects import Subject

        found, plan = self._repository.find_stored(name), None
        if isinstance(found, SimulationInfo):
            raise InputError(
                f"{found.id} is a simulation, and a network or a run is needed. Its network is {found.network}."
            )
        if isinstance(found, RunInfo):
            info, network, plan = self._repository.result(found)
        else:
            network = self._repository.fetch(info := self._repository.current(name_of(name)))
        return Subject(self._repository, network, info), plan
