"""What we lay over the keys that a host has read from a file: our options, the flags, and slips that we forgive."""

import os
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from ...adapters._options import overridden, split
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from ..formats import ParameterFile, Parameters, camb
from ..model import Model
from ..outputs import refuse_input, table_inputs

Choose = Callable[[str | Settings, dict[str, Any]], Settings]
"""The settings, from a file's preset and its changes."""


class Overlay:
    """A job opens the `paths`, gets the `changes` for what its host found there, and has us `judge` what was read."""

    def __init__(
        self, file: ParameterFile, overrides: dict[str, float], choose: Choose,
        flags: Mapping[str, tuple[str, ...]], is_rewritten: bool,
    ) -> None:  # fmt: skip
        """`flags` has the key that each flag becomes, and those that it displaces."""
        self.file, self._overrides, self._choose, self._is_rewritten = file, overrides, choose, is_rewritten
        self._flagged: dict[str, str | None] = {}
        for flag in split(overrides)[1]:
            if flag not in flags:
                raise InputError(f"{file.format.name} reads this file, and has no one key for --{flag}. Edit the file")
            self._flagged |= dict.fromkeys(flags[flag]) | {flags[flag][0]: repr(overrides[flag])}
        self._model, self._unknown = Model(), list[str]()
        self.options: dict[str, Any] = {}
        self.root = ""
        """The start of the names of the host's files."""

    def paths(self) -> list[Path]:
        if not self._is_rewritten:
            return self.file.given_paths
        path = Path(tempfile.mkdtemp(), "keys.ini")  # the child's temporary folder is removed with it
        keys = dict.fromkeys(self.file.ini.blank, "") | {key: line.value for key, line in self.file.ini.lines.items()}
        path.write_bytes(os.fsencode("".join(f"{key} = {value}\n" for key, value in keys.items())))
        self._model.notes.append(f"{self.file.format.name} cannot read this text, and was given its keys")
        return [path]

    def changes(self, found: dict[str, str]) -> dict[str, str | None]:
        """None removes a key. This also sets the `options`."""
        file, model = self.file, self._model
        slips = file.slips(found)
        model.notes += [f"keys that {file.format.name} alone would miss or misread: {', '.join(slips)}"] * bool(slips)
        file.adopt(found | slips)
        if file.format.name == "CAMB":
            camb.read_recombination(file.ini, model)
        options = file.options(self._overrides)
        preset = options.pop("cosmorec_preset", None) or model.settings or "default"
        options["cosmorec_settings"] = self._choose(preset, options.pop("cosmorec_settings", {}))
        self.options = overridden(options, split(self._overrides)[0])
        self.options |= {"fdm": model.annihilation} if model.annihilation else {}
        return slips | dict.fromkeys(filter(file.is_ours, found | slips)) | self._flagged

    def judge(self, read: Collection[str]) -> None:
        """Refuse the file if a key that the host has not `read` was surely meant to change the history."""
        for key in (key for key, value in self._flagged.items() if value and key not in read):
            raise InputError(f"A flag gives {key}, which {self.file.format.name} does not read with this file's model")
        self._unknown = [key for key in self.file.unknown if key not in read]
        self.file.check_unread(self._unknown)
        self.file.ini.used |= dict.fromkeys([*read, *self._flagged])

    def protect_inputs(self, names: Iterable[str]) -> None:
        """Refuse the run if one of these outputs, each after the `root`, would replace an input."""
        inputs = table_inputs(self._overrides.get("deposition")) | self.file.inputs()
        for name in names:
            refuse_input(Path(self.root + name), inputs)

    def parameters(self, cosmology: Cosmology) -> Parameters:
        reader = f"{self.file.format.name} itself"
        return self.file.parameters(cosmology, self._model, reader, self._unknown, self._overrides)
