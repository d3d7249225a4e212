"""Public names that load their module on first use. SymPy and Numba take most of a second to import."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def exports(
    package: str, homes: dict[str, str], modules: tuple[str, ...] = ()
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`.

    Args:
        homes: each module below `bifurc`, with the names that it supplies, separated by spaces.
        modules: the package's public modules, which are attributes too.
    """
    home_of = {name: home for home, names in homes.items() for name in names.split()}

    def attribute(name: str) -> Any:
        if name in modules:
            return import_module(f"{package}.{name}")
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"bifurc.{home_of[name]}"), name)

    return sorted(home_of), attribute, lambda: sorted([*home_of, *modules])
