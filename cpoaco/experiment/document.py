"""A YAML file whose values know their key and line.

Every scalar stays text until its meaning is known, so `5.100` and `no` are good names.
"""

import contextlib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import yaml

from cpoaco.errors import InputError, unknown
from cpoaco.files import read_text
from cpoaco.parameters import TRUTH

_DEEPEST_MERGE = 4
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


@dataclass(frozen=True)
class Entry:
    path: Path
    key: str
    node: yaml.Node

    def error(self, cause: object) -> InputError:
        place = f"{self.path}:{self.node.start_mark.line + 1}"
        return InputError(f"{place}: {self.key}: {cause}" if self.key else f"{place}: {cause}")

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Errors from inside name this entry."""
        try:
            yield
        except InputError as error:
            raise self.error(error) from None

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.error("expected one value, not a list or a mapping")
        if not self.node.value.strip():
            raise self.error("the value is missing")
        if _CONTROL.search(self.node.value.strip()):
            raise self.error(f"{self.node.value!r} has a control character")
        return self.node.value.strip()

    def number(self) -> float:
        with contextlib.suppress(ValueError):
            if math.isfinite(number := float(self.text())):
                return number
        raise self.error(f"expected a number, not '{self.text()}'")

    def whole(self, low: int, high: int = 2**31 - 1) -> int:
        number = self.number()
        if not (number.is_integer() and low <= number <= high):
            raise self.error(f"expected a whole number from {low} to {high}, not '{self.text()}'")
        return int(number)

    def truth(self) -> bool:
        if (truth := TRUTH.get(self.text().lower())) is None:
            raise self.error(f"expected true or false, not '{self.text()}'")
        return truth

    def each(self) -> list["Entry"]:
        """The items of a list. Anything else is a list of one."""
        if not self.is_list:
            return [self]
        if not self.node.value:
            raise self.error("the list is empty")
        return [Entry(self.path, f"{self.key}[{i}]", n) for i, n in enumerate(self.node.value)]

    def fields(
        self, allowed: Collection[str] | None = None, required: Collection[str] = ()
    ) -> dict[str, "Entry"]:
        found = self._pairs(0)
        for name, entry in found.items():
            if allowed is not None and name not in allowed:
                raise entry.error(unknown("key", name, allowed))
        for name in required:
            if name not in found:
                raise self.error(f"the key '{name}' is missing")
        return found

    def _pairs(self, depth: int) -> dict[str, "Entry"]:
        if not self.is_mapping or depth > _DEEPEST_MERGE:
            raise self.error("expected keys with values, such as 'name: value'")
        direct: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key, value in self.node.value:
            name = Entry(self.path, self.key, key).text()
            if name in direct:
                raise Entry(self.path, self.key, key).error(f"duplicate key '{name}'")
            direct[name] = Entry(self.path, f"{self.key}.{name}" if self.key else name, value)
        if "<<" in direct:
            for parent in direct.pop("<<").each():
                merged = parent._pairs(depth + 1) | merged
        return merged | direct


def listed(fields: Mapping[str, Entry], key: str) -> list[Entry]:
    """The items under a key that may be left out."""
    return fields[key].each() if key in fields else []


def load(path: Path) -> Entry:
    text = read_text(path)
    try:
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        message = f"{path}{line}: not valid YAML: {error.problem}"
        # It comes with text that is copied from a page, and looks like a plain space.
        if (at := text.find("\N{NO-BREAK SPACE}")) >= 0:
            number = text.count("\n", 0, at) + 1
            message += f"; line {number} has a no-break space, which YAML does not take for a space"
        raise InputError(message) from None
    except (yaml.YAMLError, RecursionError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if node is None:
        raise InputError(f"{path}: the file is empty")
    return Entry(path, "", node)
