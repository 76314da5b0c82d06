"""samples.py OUTPUT PAGE...: gathers the pages' C++ samples into one source for the compiler.

A sample in C, or a whole program, must instead be taken word for word from an example."""

import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
SAMPLE = re.compile(r"(?ms)^```(c|cpp)\n(.*?)^```$")
INCLUDE = re.compile(r"(?m)^#include.*$")
STRUCT = re.compile(r"(?ms)^struct .*?^\};$")


def words(code: str) -> str:
    return " ".join(code.split())


def main(output: str, *pages: str) -> None:
    examples = [words(path.read_text()) for pattern in ("*.c", "*.cpp", "*/*.cpp")
                for path in (HERE.parents[1] / "examples").glob(pattern)]
    parts = [(HERE / "sample_context.inc").read_text()]
    for page in map(Path, pages):
        for language, code in SAMPLE.findall(page.read_text()):
            if any(words(code) in example for example in examples):
                continue
            if language == "c" or "int main" in code:
                sys.exit(f"{page.name}: this is in no example:\n{code}")
            parts += INCLUDE.findall(code)
            parts.append(f"namespace {page.stem.replace('-', '_')}_{len(parts)} {{")
            parts += STRUCT.findall(code)
            parts += ["void sample() {", STRUCT.sub("", INCLUDE.sub("", code)), "}}"]
    Path(output).write_text("\n".join(parts) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
