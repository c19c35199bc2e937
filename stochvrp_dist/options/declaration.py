"""How an option is declared, and all that follows from its declaration."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self, TypeVar

from stochvrp_dist.errors import InputError, collecting
from stochvrp_dist.options.kinds import SWITCH, ValueKind

Documented = TypeVar("Documented")


@dataclass(frozen=True)
class Option:
    default: Any
    kind: ValueKind
    help: str
    usual: str = ""  # what happens by default, in words
    is_required: bool = False
    in_identity: bool = True  # only a command with the same value may resume
    can_sweep: bool = False
    key: str = ""  # in run.json, if not the name
    name: str = ""  # in Python; the field gives it

    @property
    def is_negated(self) -> bool:
        """Tell whether this is a switch that is on by default, so that its flag turns it off."""
        return self.default is True

    @property
    def job_key(self) -> str:
        return f"no_{self.key}" if self.is_negated else self.key

    @property
    def flag(self) -> str:
        return f"--{self.job_key.replace('_', '-')}"

    @property
    def default_text(self) -> str:
        is_plain = not (self.is_required or self.default is None or self.kind is SWITCH)
        return self.usual or (str(self.default).removesuffix(".0") if is_plain else "")

    def flipped(self, value: Any) -> Any:
        """Turn Python's value into that of the flag and the job key, or back."""
        return not value if self.is_negated else value

    def checked(self, value: Any) -> Any:
        is_absent = value is None or (self.kind.choices and value == "")
        return None if is_absent and self.default is None else self.kind.check(self.flag, value)


def option(default: Any, kind: ValueKind, help: str, usual: str = "", **more: Any) -> Any:
    """Declare a field of an `Options` class. The arguments are those of `Option`."""
    return field(default=default, metadata={"option": Option(default, kind, help, usual, **more)})


@dataclass(frozen=True, eq=False)
class Options:
    """A group of options and their values."""

    @classmethod
    def table(cls) -> list[Option]:
        declared = {each.name: each.metadata["option"] for each in fields(cls)}
        return [replace(o, name=name, key=o.key or name) for name, o in declared.items()]

    @classmethod
    def checked(cls, given: Mapping[str, Any], faults: list[str] | None = None) -> Self:
        """Take this group's values out of the arguments. Any faults go to the list, if given."""
        values = {}
        for each in cls.table():
            with collecting(faults):
                values[each.name] = each.checked(given.get(each.name, each.default))
        options = cls(**values)
        for conflict in options._conflicts():
            with collecting(faults):
                raise InputError(conflict)
        return options._completed()

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> Self:
        """Read what `record` gave. An option that is newer than the record takes its default."""
        known = [each for each in cls.table() if each.is_required or each.key in record]
        return cls(**{each.name: each.checked(record[each.key]) for each in known})

    def record(self) -> dict[str, Any]:
        """Return the values as run.json holds them."""
        return {o.key: getattr(self, o.name) for o in self.table() if not o.kind.is_source}

    def sources(self) -> dict[str, Any]:
        return {o.key: getattr(self, o.name) for o in self.table() if o.kind.is_source}

    def identity(self) -> dict[str, Any]:
        """Return the values that a resumed command must share, by flag."""
        plain = [o for o in self.table() if o.in_identity and not o.kind.is_source]
        return {o.flag: o.flipped(getattr(self, o.name)) for o in plain}

    def _conflicts(self) -> Iterator[str]:
        """Yield a message for each pair of values that cannot go together."""
        return iter(())

    def _completed(self) -> Self:
        """Fill in the defaults that depend on other options."""
        return self


def documenting(*groups: type[Options]) -> Callable[[Documented], Documented]:
    """Add these options' help to a docstring that ends in a list of arguments."""

    def extend(public: Any) -> Any:
        taken, lines = inspect.signature(public).parameters, [inspect.getdoc(public) or ""]
        for each in (each for group in groups for each in group.table() if each.name in taken):
            when = "If False: " if each.is_negated else ""
            usual = f" Default: {each.usual}." if each.usual else ""
            lines.append(f"    {each.name}: {when}{each.help}{usual}")
        public.__doc__ = "\n".join(lines)
        return public

    return extend
