"""Runs each linter on its kind of file. Usage: lint.py BUILD_FOLDER [FILE...]"""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from clang_tidy import ClangTidy

ROOT = Path(__file__).resolve().parents[2]


def project_files(folder: Path) -> Iterator[Path]:
    """Everything below `folder` but build folders, npm's, and hidden ones, other than .ci."""
    for path in sorted(folder.iterdir()):
        if path.is_file():
            yield path
        elif path.is_dir() and not is_generated(path):
            yield from project_files(path)


def is_generated(folder: Path) -> bool:
    is_hidden = folder.name.startswith(".") and folder.name != ".ci"
    return is_hidden or folder.name == "node_modules" or (folder / "CMakeFiles").exists()


def is_shell(path: Path) -> bool:
    with path.open("rb") as file:
        return path.suffix == ".sh" or file.readline().startswith(b"#!/usr/bin/env bash")


def passes(command: list[str], files: list[Path]) -> bool:
    if not files:
        return True
    print(f"{command[0]}: {len(files)} files", flush=True)
    names = [os.path.relpath(file, ROOT) for file in files]
    return subprocess.run(command + names, cwd=ROOT).returncode == 0


def cited_tests_exist(page: Path) -> bool:
    """The page gives a test's name in curly quotes."""
    tests = "".join(file.read_text() for file in (ROOT / "tests").rglob("*_test.cpp"))
    joined = re.sub(r'"\s+"', "", tests)
    names = re.findall("“(.+?)”", page.read_text())
    missing = [name for name in names if f'"{name}"' not in joined]
    for name in missing:
        print(f"{page.name}: there is no test “{name}”", file=sys.stderr)
    return not missing


def main(build_folder: str, *names: str) -> int:
    files: list[Path] = []
    for path in [Path(name).resolve() for name in names] or [ROOT]:
        if not path.exists():
            print(f"lint: there is no {path}", file=sys.stderr)
            return 2
        files += project_files(path) if path.is_dir() else [path]

    cpp = [file for file in files if file.suffix in (".cpp", ".hpp", ".c", ".h")]
    python = [file for file in files if file.suffix == ".py"]
    typescript = [file for file in files if file.suffix in (".ts", ".tsx")]
    web = typescript + [file for file in files if file.suffix == ".js"]
    projects = sorted({file.parent / "tsconfig.json" for file in typescript})
    outcomes = [
        passes(["clang-format-19", "--dry-run", "--Werror"], cpp),
        passes(["shellcheck", "--external-sources"], [file for file in files if is_shell(file)]),
        passes(["flake8", "--max-line-length=100"], python),
        passes(["mypy", "--strict", "--no-error-summary", f"--cache-dir={build_folder}/mypy"],
               python),
        passes(["prettier", "--check", "--log-level=warn"], web),
        passes(["eslint", "--max-warnings=0"], web),
        *(passes(["tsc", "--project"], [project]) for project in projects),
        *(cited_tests_exist(file) for file in files if file.name == "reliability.md"),
        ClangTidy(ROOT, Path(build_folder)).passes(cpp),
    ]
    print("Lint passed." if all(outcomes) else "Lint failed.")
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
