"""How often to service each group of vehicles, with a proof that no cheaper plan exists.

The names in `__all__` are the public interface, with those that docs/own-models.md lists for
writing a formulation. Everything else in the sub-packages may change.
"""

from importlib import import_module as _import_module

__version__ = "1.3.0"

TYPE_CHECKING = False  # without the time that it takes to import `typing`
if TYPE_CHECKING:
    from fleetcycle._api import *  # noqa: F403
else:
    # The names load on first use, so that the program is ready for Ctrl-C before its slow imports.
    def _names() -> dict[str, object]:
        api = _import_module("fleetcycle._api")
        globals().update({name: getattr(api, name) for name in ("__all__", *api.__all__)})
        return globals()

    def __getattr__(name: str) -> object:
        if name not in (names := _names()):
            raise AttributeError(f"module 'fleetcycle' has no attribute {name!r}")
        return names[name]

    def __dir__() -> list[str]:
        return list(_names())
