"""Joins sources into fewer files. clang-tidy and the compiler spend most of their time in system
headers, and so pay for those once for each batch.

Usage: batches.py SOURCE... prints each batch on a line."""

import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

MOST_SOURCES = 24

PRIVATE_BLOCK = re.compile(r"(?ms)^namespace \{$.*?^\}  // namespace$")
DECLARED_NAME = re.compile(
    r"(?m)^(?![A-Z_]+\(|using )(?:\w[^(={;\n]*?[ *&])?(\w+) ?(?:final )?(?:[(={;]|:(?!:))")
# These would leak into the sources that come after. The standard literals do no harm there.
LEAK = re.compile(r"(?m)^(#(?!include)|using namespace (?!std::\w*literals)|int main\()")
USING = re.compile(r"(?m)^using (?:\w+::)*(\w+)(?:;| =.*)")


@dataclass
class Batch:
    """Sources that are compiled alike, and whose private names do not clash."""

    key: object
    paths: list[Path] = field(default_factory=list)
    names: dict[str, object] = field(default_factory=dict)

    def text(self) -> str:
        """All the sources, line for line, with each include only where it first comes."""
        included = set()
        lines = []
        for path in self.paths:
            for line in path.read_text().splitlines():
                lines.append("" if line in included else line)
                if line.startswith("#include"):
                    included.add(line)
        return "\n".join(lines) + "\n"

    def origin_of(self, line: int) -> tuple[Path, int]:
        for path in self.paths[:-1]:
            count = len(path.read_text().splitlines())
            if line <= count:
                return path, line
            line -= count
        return self.paths[-1], line


def private_names(path: Path, text: str) -> dict[str, object]:
    """Each name, with what tells its meaning from another's. It is a guess. A clash that it misses
    fails the batch: the lint then checks those sources alone, and a build needs one renamed."""
    names: dict[str, object] = {name: path for block in PRIVATE_BLOCK.findall(text)
                                for name in DECLARED_NAME.findall(block) if name != "namespace"}
    return names | {using[1]: using[0] for using in USING.finditer(text)}


def make_batches(keys: dict[Path, object]) -> list[Batch]:
    """Only sources with equal keys share a batch."""
    batches: list[Batch] = []
    for path, key in sorted(keys.items(), key=lambda entry: entry[0]):
        text = path.read_text()
        names = private_names(path, text)
        if LEAK.search(text):
            key = path
        fitting = (batch for batch in batches if batch.key == key
                   and len(batch.paths) < MOST_SOURCES
                   and all(batch.names.get(name, names[name]) == names[name] for name in names))
        batch = next(fitting, None)
        if batch is None:
            batch = Batch(key)
            batches.append(batch)
        batch.paths.append(path)
        batch.names |= names
    return batches


if __name__ == "__main__":
    for each in make_batches({Path(name): None for name in sys.argv[1:]}):
        print(*each.paths)
