"""MontePython with this package's recombination. Add one line to the .param file::

data.plugin = __import__('cosmorec_plugin').install()
"""

from typing import Any

from .._abi import class_keys
from .._base import forks
from . import _options, _sources

__all__ = ["install"]


def install(**options: Any) -> type:
    """Make `from classy import Class` give CLASS with this package's recombination, for the rest of the process.

    `options` are defaults for every such object. They are the place for a function or a table, which MontePython could
    not restore from the `cosmo_arguments` in its log.param. Each of `sources` may be a `module:name`. Returns the class
    that was installed.
    """
    with forks.postponed():
        from .classy._class import Class, _Stock, classy

    options = _sources.imported(options)
    _sources.refuse_clashes(options, "CLASS", class_keys.KEYS.is_known)
    for name in options.keys() - {_options.RADIATION}:
        _options.check_name(name, options)
    _options.parse_settings(options.get("cosmorec_preset"), options.get("cosmorec_settings"))
    installed = _with_defaults(Class, options) if options else Class
    for name in "Class", _Stock.__name__:  # a fork may have renamed it
        setattr(classy, name, installed)
    return installed


def _with_defaults(base: Any, defaults: dict[str, Any]) -> type:
    class Class(base):
        def _inputs(self) -> dict[str, Any]:
            return _options.overridden(defaults, self.pars) if "sources" in self.pars else defaults | self.pars

        def __reduce__(self) -> tuple[type, tuple[()], Any]:
            return base, *super().__reduce__()[1:]

    return Class
