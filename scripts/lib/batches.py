"""Joins sources into fewer files. clang-tidy spends most of its time in system headers, and so
pays for those once for each batch."""

import re
from dataclasses import dataclass, field
from pathlib import Path

MOST_SOURCES = 12

PRIVATE_BLOCK = re.compile(r"(?ms)^namespace \{$.*?^\}  // namespace$")
DECLARED_NAME = re.compile(r"(?m)^(?![A-Z_]+\()(?:\w[^(={;\n]*?[ *&])?(\w+) ?(?:final )?[(={;:]")
# These would leak into the sources that come after.
LEAK = re.compile(r"(?m)^(#(?!include)|using namespace|int main\()")
ALIAS = re.compile(r"(?m)^using (\w+) =")


@dataclass
class Batch:
    """Sources that are compiled alike, and whose private names do not clash."""

    key: object
    paths: list[Path] = field(default_factory=list)
    names: set[str] = field(default_factory=set)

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


def private_names(text: str) -> set[str]:
    """A guess. A clash that it misses fails the batch, whose sources are then checked alone."""
    names = {name for block in PRIVATE_BLOCK.findall(text) for name in DECLARED_NAME.findall(block)}
    return (names | set(ALIAS.findall(text))) - {"namespace"}


def make_batches(keys: dict[Path, object]) -> list[Batch]:
    """Only sources with equal keys share a batch."""
    batches: list[Batch] = []
    for path, key in sorted(keys.items(), key=lambda entry: entry[0]):
        text = path.read_text()
        names = private_names(text)
        if LEAK.search(text):
            key = path
        fitting = (batch for batch in batches if batch.key == key
                   and len(batch.paths) < MOST_SOURCES and not batch.names & names)
        batch = next(fitting, None)
        if batch is None:
            batch = Batch(key)
            batches.append(batch)
        batch.paths.append(path)
        batch.names |= names
    return batches
