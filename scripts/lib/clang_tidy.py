"""Runs clang-tidy on all cores, and skips each source whose exact inputs have passed before."""

import contextlib
import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from batches import Batch, make_batches

TIDY = "clang-tidy-22"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ferry" / "clang-tidy"
JOBS = int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count() or 1)


@dataclass
class Source:
    path: Path
    command: list[str]
    inputs: list[Path] = field(default_factory=list)  # Empty if it could not be preprocessed.


@functools.cache
def real_path(name: str) -> Path:
    """The build reaches headers through links; this is where they really are."""
    return Path(name).resolve()


@functools.cache
def digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else ""


def output_of(*command: str) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout


class ClangTidy:
    def __init__(self, root: Path, build_folder: Path) -> None:
        self.root = root
        self.build_folder = build_folder
        self.database = build_folder / "lint" / "compile_commands.json"
        self.version = output_of(TIDY, "--version").partition("Host CPU")[0]

    def passes(self, files: list[Path]) -> bool:
        if not files:
            return True
        chosen, unbuilt = self.choose(files, self.read_sources())
        for file in unbuilt:
            print(f"{self.portable(str(file))}: error: no target compiles or includes this file")
        stale = [source for source in chosen if not self.receipt(source).exists()]
        print(f"{TIDY}: {len(chosen)} sources, {len(stale)} not seen before", flush=True)

        # The largest go first, so that the cores finish together.
        by_path = {source.path: source for source in stale}
        batches = make_batches({source.path: self.kind_of(source) for source in stale})
        batches.sort(key=lambda batch: sum(len(by_path[path].inputs) for path in batch.paths),
                     reverse=True)
        shown: set[str] = set()
        with ThreadPoolExecutor(JOBS) as pool:
            for findings in pool.map(lambda batch: self.check_batch(batch, by_path), batches):
                for finding in findings:
                    if finding not in shown:  # Each source that includes a header repeats it.
                        print(finding, flush=True)
                    shown.add(finding)
        return not unbuilt and not shown

    def read_sources(self) -> list[Source]:
        sources = {}
        for entry in json.loads((self.build_folder / "compile_commands.json").read_text()):
            # Warnings are the compiler's job, and Clang does not know all of GCC's.
            command = [word for word in shlex.split(entry["command"]) if not word.startswith("-W")]
            sources[entry["file"]] = Source(real_path(entry["file"]), command)
        self.database.parent.mkdir(exist_ok=True)
        self.database.write_text(json.dumps([
            {"directory": str(self.build_folder), "file": name, "arguments": source.command}
            for name, source in sources.items()
        ]))

        scan = output_of("clang-scan-deps-22", "-format=experimental-full", "-j", str(JOBS),
                         f"-compilation-database={self.database}")
        for unit in json.loads(scan)["translation-units"]:
            for job in unit["commands"]:
                sources[job["input-file"]].inputs = [real_path(name) for name in job["file-deps"]]
        return list(sources.values())

    @staticmethod
    def choose(files: list[Path], sources: list[Source]) -> tuple[list[Source], list[Path]]:
        """The sources that cover `files`, and the files that none does."""
        chosen = [source for source in sources if source.path in files]
        covered = {path for source in chosen for path in [source.path, *source.inputs]}
        unbuilt = []
        for file in files:
            if file in covered:
                continue
            users = [source for source in sources if file in source.inputs]
            if users:
                chosen.append(min(users, key=lambda source: len(source.inputs)))
                covered.update(chosen[-1].inputs)
            else:
                unbuilt.append(file)
        return chosen, unbuilt

    def settings_of(self, source: Source) -> list[Path]:
        """The files that configure clang-tidy for it, nearest first."""
        paths = [folder / ".clang-tidy" for folder in source.path.parents
                 if folder.is_relative_to(self.root)]
        return [path for path in paths if path.exists()]

    def kind_of(self, source: Source) -> object:
        """Sources of one kind have the same flags and settings."""
        return tuple(source.command[:source.command.index("-o")]), *self.settings_of(source)

    def receipt(self, source: Source) -> Path:
        """The file whose presence says that this source has passed, in any checkout."""
        files = [f"{path} {digest(path)}" for path in {*self.settings_of(source), *source.inputs}]
        key = [self.version, *source.command, *sorted(map(self.portable, files))]
        return CACHE / hashlib.sha256(self.portable("\n".join(key)).encode()).hexdigest()

    def check_batch(self, batch: Batch, sources: dict[Path, Source]) -> list[str]:
        """Returns the findings."""
        first = sources[batch.paths[0]]
        with tempfile.NamedTemporaryFile("w", suffix=first.path.suffix,
                                         dir=self.database.parent) as joined:
            joined.write(batch.text())
            joined.flush()
            flags = first.command[1:first.command.index("-o")]
            run = subprocess.run([TIDY, "--quiet", f"--config-file={self.settings_of(first)[0]}",
                                  joined.name, "--", *flags],
                                 capture_output=True, text=True, errors="replace")
        if "clang-diagnostic-error" in run.stdout and len(batch.paths) > 1:
            half = len(batch.paths) // 2
            return [finding for paths in (batch.paths[:half], batch.paths[half:])
                    for finding in self.check_batch(Batch(batch.key, paths), sources)]

        def real_place(place: re.Match[str]) -> str:
            name, line = place[1], int(place[2])
            origin = batch.origin_of(line) if name == joined.name else (real_path(name), line)
            return "{}:{}".format(*origin)

        report = re.sub(r"(?m)^(/[^:\n]+):(\d+)", real_place, run.stdout).strip() or run.stderr
        findings = re.split(r"\n(?=/[^:\n]+:\d+:\d+: error: )", report) if run.returncode else []
        places = {Path(finding.partition(":")[0]) for finding in findings}
        for source in map(sources.__getitem__, batch.paths):
            # A finding outside the batch's own sources may be due to any of them.
            if places <= set(batch.paths) - {source.path}:
                self.record_pass(source)
        return [self.portable(finding) for finding in findings]

    def record_pass(self, source: Source) -> None:
        # A file that was edited during the run may not be the one that was checked.
        own_files = [path for path in source.inputs if path.is_relative_to(self.root)]
        if own_files and all(digest(path) == digest.__wrapped__(path) for path in own_files):
            with contextlib.suppress(OSError):  # With no cache, it is only slower.
                CACHE.mkdir(parents=True, exist_ok=True)
                self.receipt(source).touch()

    def portable(self, text: str) -> str:
        return text.replace(f"{self.root}/", "")
