"""The set-up of a model that has the fields of CAMB's wrapper for the C++ CosmoRec."""

from typing import Any

from ..._base import text
from ..._base import validation as check
from ...cosmology import Cosmology
from ...errors import InputError
from ...settings import Settings
from .. import _cosmorec, _options
from .._cosmorec import CAMB_FIELDS
from ._setup import Setup


class CosmoRecSetup(Setup):
    def _parse(self) -> _options.Options:
        fields = {name: text.number(name, value) for name, value in self.given.items() if name in CAMB_FIELDS}
        options = {name: value for name, value in self.given.items() if name not in CAMB_FIELDS}
        self._fdm = check.real("fdm", fields.pop("fdm", 0.0), 0)
        changed = [name for name, value in fields.items() if check.real(name, value) != CAMB_FIELDS[name]]
        if changed and options.keys() & {"cosmorec_preset", "cosmorec_settings"}:
            raise InputError(f"Choose the settings with {changed[0]}, or with cosmorec_preset and cosmorec_settings")
        if changed:
            options["cosmorec_settings"] = _cosmorec.settings_from_camb(fields)
        elif not isinstance(options.get("cosmorec_settings"), Settings):
            options.setdefault("cosmorec_preset", "cosmorec")
        parsed = _options.parse(options)
        if parsed.settings.collisions_by_default:  # under another preset too, this model has them only if it is asked
            parsed = _options.parse({"collision_strength": 0.0} | options)
        if self._fdm and parsed.physics.get("p_ann"):
            raise InputError("fdm and p_ann both set the annihilation rate. Give one of them.")
        return parsed

    def _cosmology(self, **host: Any) -> Cosmology:
        return _cosmorec.with_annihilation(super()._cosmology(**host), self._fdm)
