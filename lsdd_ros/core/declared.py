"""Settings declared once, as dataclass fields. ROS parameters, options and docs come from here."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from lsdd_ros.core.errors import InputError

_NUMBERS: dict[type, type] = {float: numbers.Real, int: numbers.Integral}
_Bounds = tuple[float, float]
Group = TypeVar("Group", bound="SettingsGroup")


@dataclass(frozen=True)
class Declaration:
    """What a setting means and which values it takes. Its name carries its unit."""

    kind: type
    meaning: str
    bounds: _Bounds | None
    choices: tuple[str, ...] = ()
    live: bool = False  # whether a running node accepts a new value

    def checked(self, name: str, value: Any) -> Any:
        """The value as the declared type, or a refusal with the reason."""
        if isinstance(value, bool):  # Python would take it for a number too.
            fits = self.kind is bool
        elif self.kind in _NUMBERS and isinstance(value, _NUMBERS[self.kind]):
            value = self.kind(value)
            fits = True
        else:
            fits = isinstance(value, self.kind)
        if not fits:
            raise InputError(f"{name} must be of type {self.kind.__name__}, not {value!r}")
        if self.choices and value not in self.choices:
            raise InputError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
        if self.bounds and not self.bounds[0] <= value <= self.bounds[1]:
            raise InputError(f"{name} must be from {self.span()}, not {value:g}")
        return value

    def span(self) -> str:
        """The permitted values, in words."""
        if self.bounds:
            return f"{self.bounds[0]:g} to {self.bounds[1]:g}"
        return ", ".join(self.choices)


def setting(default: Any, meaning: str, bounds: _Bounds | None = None, **more: Any) -> Any:
    """Declare a field; `more` is as in `Declaration`. A default of None is `auto`; give `kind`."""
    kind = more.pop("kind", type(default))
    declaration = Declaration(kind, meaning, bounds, **more)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True, kw_only=True)
class SettingsGroup:
    """A frozen dataclass of declared settings, checked when it is made."""

    def __post_init__(self) -> None:
        for name, (default, declaration) in self.declarations().items():
            value = getattr(self, name)
            if value is not None or default is not None:
                object.__setattr__(self, name, declaration.checked(name, value))

    @classmethod
    def declarations(cls) -> dict[str, tuple[Any, Declaration]]:
        """Each setting's default and declaration, by name."""
        return {
            declared.name: (declared.default, declared.metadata["declaration"])
            for declared in fields(cls)
        }

    @classmethod
    def pick(cls: type[Group], values: Mapping[str, Any]) -> Group:
        """Make the group from those of `values` that belong to it and are not None."""
        names = cls.declarations()
        return cls(**{name: values[name] for name in names if values.get(name) is not None})
