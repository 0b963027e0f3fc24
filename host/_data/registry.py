"""Classes by name: myoloop's own, and those that other packages add by entry point. Each is imported on first use."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from pkgutil import resolve_name
from typing import TYPE_CHECKING, TypeVar, cast

from myoloop._errors import MyoloopError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Kind = TypeVar("Kind")


class Registry(Mapping[str, Kind]):
    """`own` maps each of myoloop's forms, such as `udp:PORT`, to its `module:Class`. A form starts with its name.

    A plug-in is an entry point of `group` that names a subclass of `base`. It cannot replace one of myoloop's own,
    and the installed packages are searched only for a name that is not among those.
    """

    def __init__(self, group: str, base: str, own: Mapping[str, str]) -> None:
        self._group, self._base = group, base
        self.own = {re.split(r"[\[:]", form)[0]: (form, home) for form, home in own.items()}

    def __contains__(self, name: object) -> bool:
        return name in self.own or any(each.name == name for each in self._plug_ins())

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys([*self.own, *sorted(each.name for each in self._plug_ins())]))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> Kind:
        if name in self.own:
            return cast(Kind, resolve_name(self.own[name][1]))
        found = [each for each in self._plug_ins() if each.name == name]
        if not found:
            raise KeyError(name)
        packages = " and ".join(sorted(each.dist.name for each in found if each.dist))
        plug_in = f"The plug-in {name!r} ({self._group}, from {packages})"
        if len(found) > 1:
            raise MyoloopError(f"{plug_in} is installed more than once. Keep one, and uninstall the rest.")
        try:
            loaded = found[0].load()
        except (Exception, SystemExit) as error:  # Importing runs the other package's code.
            raise MyoloopError(f"{plug_in} cannot be loaded: {error!r}. Upgrade or uninstall that package.") from error
        if resolve_name(self._base) not in getattr(loaded, "__mro__", ()):
            raise MyoloopError(f"{plug_in} names {found[0].value}. It must name a subclass of {self._base}.")
        if inspect.isabstract(loaded):
            raise MyoloopError(f"{plug_in} is incomplete. Define {', '.join(sorted(loaded.__abstractmethods__))}.")
        return cast(Kind, loaded)

    def form(self, name: str) -> str:
        """How to write an address of this kind. Nothing is imported, so a plug-in gives only its name."""
        return self.own[name][0] if name in self.own else name

    def forms(self) -> str:
        return ", ".join(map(self.form, self))

    def _plug_ins(self) -> Iterable["EntryPoint"]:
        from importlib.metadata import entry_points

        return entry_points(group=self._group)
