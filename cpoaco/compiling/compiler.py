"""Compiling a model to FlatZinc through the `minizinc` package."""

import copy
import dataclasses
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cpoaco import __version__
from cpoaco.clock import Deadline
from cpoaco.compiling.cache import Cache, Compiled, key_of
from cpoaco.compiling.copying import copied
from cpoaco.compiling.data import data_as_json
from cpoaco.compiling.driver import MiniZincCrash, SupervisedDriver
from cpoaco.compiling.fields import Type
from cpoaco.compiling.installation import for_flatzinc, minizinc, minizinc_version
from cpoaco.compiling.library import gecode_library, in_library, repair_library
from cpoaco.compiling.marks import BadMark, Marks
from cpoaco.compiling.messages import for_the_user
from cpoaco.compiling.printing import Printing
from cpoaco.compiling.progress import Progress
from cpoaco.compiling.repairs import write_repairs
from cpoaco.compiling.source import Source, has_records_or_tuples, without_annotations
from cpoaco.compiling.staging import JsonData, Staged
from cpoaco.compiling.views import with_declared_arrays
from cpoaco.compiling.workarounds import despite_faults
from cpoaco.errors import InputError
from cpoaco.files import MZN, read_bytes
from cpoaco.model.elements import standard_lookups
from cpoaco.model.encodings import find_encodings
from cpoaco.model.flat import FlatModel, parse
from cpoaco.processes.workspace import Workspace

# What MiniZinc takes to start, and what it writes when it has little to compute.
_LEAST_SECONDS, _CHARACTERS_PER_SECOND = 0.3, 2_500_000
# MiniZinc 2.6 reads its seed as a signed integer of 32 bits.
_SEEDS = 2**31


@dataclass(frozen=True)
class Program:
    model: FlatModel
    # MiniZinc's recipe for turning the solver's output back into the model's terms.
    ozn: str = ""
    # What compiling it takes, also if it came from the cache.
    seconds: float = 0.0
    marks: Marks = Marks()
    printing: Printing = Printing()
    # The compiler's warnings and the model's traces.
    messages: str = ""
    # Solutions with an objective too bad for the solver's integers were cut off.
    capped: bool = False
    # The length of the FlatZinc.
    characters: int = 0

    @property
    def size_seconds(self) -> float:
        """Its size, as the time that compiling so much takes. Loading it takes in proportion.

        MiniZinc may also compute for long and write little.
        """
        return min(self.seconds, _LEAST_SECONDS + self.characters / _CHARACTERS_PER_SECOND)


class Compiler:
    def __init__(
        self,
        workspace: Workspace,
        config: minizinc.Solver,
        source: Source,
        json_data: JsonData | None = None,
    ) -> None:
        self.workspace = workspace
        self.source = copied(source)
        self.config = self._configure(config)
        self._in_library = partial(in_library, self.config)
        self._as_written = False
        self.progress = Progress(self.source)
        self._repairs = workspace.path("-repairs")
        json_data = json_data or JsonData(workspace)
        self.staged = Staged(workspace, self.source, self._in_library, json_data)
        write_repairs(self._repairs, None if source.flat else self.staged.code)

    @property
    def seed(self) -> int:
        """That of the model's random functions."""
        return self.source.seed % _SEEDS

    @property
    def _flags(self) -> list[str]:
        own = ["-I", str(self.staged.library)] if self.staged.library.is_dir() else []
        # MiniZinc's merging of implications drops or weakens constraints in several versions.
        safe = "--no-chain-compression"
        return [*own, "-I", str(self._repairs), "--random-seed", str(self.seed), safe]

    def _configure(self, config: minizinc.Solver) -> minizinc.Solver:
        if not (own := gecode_library(config)):
            return for_flatzinc(config)
        library = self.workspace.path("-library")
        repair_library(own, library)
        # Under the same id, MiniZinc would take the installed configuration instead.
        repaired = dataclasses.replace(config, id="org.cpoaco.gecode", mznlib=str(library))
        return self._loaded(repaired)

    def _loaded(self, config: minizinc.Solver) -> minizinc.Solver:
        return minizinc.Solver.load(self.workspace.write(".msc", config.output_configuration()))

    def standard(self) -> "Compiler":
        """One for the check: of the user's own text, and with MiniZinc's own decompositions.

        So it rests on none of our rewrites, and on no solver's library.
        """
        twin = copy.copy(self)
        twin._as_written = True
        twin = twin.with_texts(self.source.texts)
        plain = minizinc.Solver("Standard", "1", "org.cpoaco.standard", sys.executable)
        twin.config = self._loaded(plain)
        return twin

    def instance(
        self, deadline: Deadline, model_file: Path | None = None
    ) -> tuple[minizinc.Instance, SupervisedDriver]:
        """The package's view of the model, or of another model with the same data."""
        self.workspace.require_intact()
        driver = SupervisedDriver(self.workspace, deadline, self._flags, self.progress)
        instance = minizinc.Instance(self.config, driver=driver)
        for path in [model_file or self.staged.model, *self.staged.files]:
            instance.add_file(path, parse_data=False)
        return instance, driver

    def compile(
        self,
        deadline: Deadline,
        marks: Marks = Marks(),
        solution: Mapping[str, Any] | None = None,
        options: Mapping[str, Any] | None = None,
        model_file: Path | None = None,
        timed: bool = False,
    ) -> Program:
        """Flatten the model, with `solution` as further data. If `timed`, `progress` follows it."""

        def compile_texts(texts: Mapping[Path, str] | None) -> Program:
            if texts is None and timed and not self.source.flat:
                texts = self.progress.traced_texts()
            compiler = self if texts is None else self.with_texts(texts)
            return compiler._despite_crashes(deadline, marks, solution, options, model_file)

        if model_file or self.source.flat:
            return compile_texts(None)
        # Who asks for a check needs no line, and has no time to look for one.
        return despite_faults(self.source, compile_texts, names_line=solution is None)

    def with_texts(self, texts: Mapping[Path, str]) -> "Compiler":
        """One of the same kind, for other texts of the user's model files."""
        twin = copy.copy(self)
        twin.source = dataclasses.replace(self.source, texts=texts)
        data, as_written = self.staged.json_data, self._as_written
        twin.staged = Staged(self.workspace, twin.source, self._in_library, data, as_written)
        return twin

    def _despite_crashes(
        self,
        deadline: Deadline,
        marks: Marks,
        solution: Mapping[str, Any] | None,
        options: Mapping[str, Any] | None,
        model_file: Path | None,
    ) -> Program:
        """MiniZinc 2.6 crashes in its optimiser, and on some annotations, as one on constants."""
        flatten = partial(self._flatten, deadline, marks, solution)
        unoptimised = {**(options or {}), "-O0": True}
        try:
            return flatten(options or {}, model_file)
        except MiniZincCrash:
            pass
        try:
            return flatten(unoptimised, model_file)
        except MiniZincCrash:
            if model_file or not (bare := without_annotations(self.staged.portable_text)):
                raise
        program = self._despite_crashes(
            deadline, marks, solution, unoptimised, self.workspace.write(".mzn", bare)
        )
        remark = "Warning: MiniZinc crashes on the search annotation, so it is left out"
        return dataclasses.replace(program, messages=f"{program.messages}\n{remark}".strip())

    def _flatten(
        self,
        deadline: Deadline,
        marks: Marks,
        solution: Mapping[str, Any] | None,
        options: Mapping[str, Any],
        model_file: Path | None,
    ) -> Program:
        self.workspace.require_intact()
        staged, cache = self.staged, Cache()
        complaints = self._write_marks(marks, deadline)
        files = self._added_files(marks, list(complaints), solution)
        mode = "json" if staged.printing.has_output_item else "dzn"
        flags = {
            "output-mode": mode,
            "output-objective": True,
            "output-output-item": True,
            **options,
        }
        given = [model_file or staged.model, *staged.files, *files]
        cached = cache.room and not (solution or staged.checkers)
        key = key_of(self._ingredients(given, flags)) if cached else ""
        if not (key and (compiled := cache.find(key))):
            compiled = self._run_minizinc(deadline, model_file, files, flags, complaints)
            if key and str(self.workspace.folder) not in compiled.ozn:
                cache.keep(key, compiled)
        started = deadline.worked_seconds()
        model = standard_lookups(parse(compiled.fzn, deadline), deadline, "whole")
        model.declare(find_encodings(compiled.ozn))
        seconds = compiled.seconds + deadline.worked_seconds() - started
        program = Program(model, compiled.ozn, seconds, marks, staged.printing, compiled.messages)
        return dataclasses.replace(program, characters=len(compiled.fzn))

    def _write_marks(self, marks: Marks, deadline: Deadline) -> dict[Path, str]:
        """A file for each mark, with what to tell the user if an error points into it."""
        compound = self._compound_types(deadline) if marks.start else {}
        items = marks.items(self.source.model, compound)
        return {self.workspace.write(".mzn", item): complaint for item, complaint in items}

    def _added_files(
        self, marks: Marks, mark_files: Sequence[Path], solution: Mapping[str, Any] | None
    ) -> list[Path]:
        files = []
        if mark_files:
            files.append(MZN / "marks.mzn")
            if marks.start:
                files.append(MZN / "start.mzn")
            files += mark_files
        if solution:
            files.append(self.staged.write_solution(solution))
        else:
            files += self.staged.checkers
        if not self.staged.printing.has_output_item:
            # MiniZinc itself then prints the assignments, and this the same as JSON.
            files.append(self.workspace.write(".mzn", "output outputJSON(true);"))
        return files

    def _run_minizinc(
        self,
        deadline: Deadline,
        model_file: Path | None,
        files: Sequence[Path],
        flags: Mapping[str, Any],
        complaints: Mapping[Path, str],
    ) -> Compiled:
        started = deadline.worked_seconds()
        instance, driver = self.instance(deadline, model_file)
        for path in files:
            instance.add_file(path, parse_data=False)
        try:
            with instance.flat(**flags) as (fzn, ozn, _):
                texts = [Path(file.name).read_text("utf-8", "replace") for file in (fzn, ozn)]
        except InputError as error:
            raise self._explained(str(error), complaints, deadline) from None
        messages = for_the_user(driver.printed, complaints)
        spent = deadline.worked_seconds() - started
        return Compiled(*with_declared_arrays(*texts), self.staged.in_users_terms(messages), spent)

    def _ingredients(self, files: Sequence[Path], flags: Mapping[str, Any]) -> Iterator[object]:
        """All that decides a compilation, without the name of this run's temporary folder."""
        temporary = self.workspace.folder
        yield __version__, minizinc_version(), self.config.id, self.config.version, flags
        yield self.source.seed if self.staged.may_draw_at_random else None
        # The names of the user's files are in the compiler's warnings.
        for name, path in [*self.staged.contents, *((path.suffix, path) for path in files)]:
            yield name
            content = read_bytes(path).replace(bytes(self.staged.folder), b"")
            yield content.replace(bytes(temporary), b"")
        for folder in (self._repairs, Path(self.config.mznlib or MZN)):
            for path in sorted(filter(Path.is_file, folder.glob("*.mzn"))):
                own = path.is_relative_to(temporary)
                stamp = path.read_bytes() if own else (path.stat().st_size, path.stat().st_mtime_ns)
                yield path.name, stamp

    def interface(self, deadline: Deadline) -> dict[str, Any]:
        """MiniZinc's summary of the model. Its "output" has the variables that nothing defines."""
        printed = self._inspect("--model-interface-only", self.staged.files, deadline)
        messages = [json.loads(line) for line in printed.splitlines() if line.strip()]
        return next(message for message in messages if message["type"] == "interface")

    def _compound_types(self, deadline: Deadline) -> dict[str, Type]:
        if not has_records_or_tuples(self.staged.code):
            return {}
        try:
            printed = self._inspect("--model-types-only", self.staged.files, deadline)
        except InputError as error:
            raise self._explained(str(error), {}, deadline) from None
        types = json.loads(printed)["var_types"]["vars"]
        return {name: own for name, own in types.items() if "field_types" in own}

    def check_types(self, deadline: Deadline) -> None:
        """Raise what compiling would raise for a fault in the model itself, without the work."""
        try:
            self._check_types(deadline)
        except InputError as error:
            raise self._explained(str(error), {}, deadline) from None

    def _check_types(self, deadline: Deadline, *data: Path) -> None:
        self._inspect("--model-check-only", [*self.staged.more_models, *data], deadline)

    def _inspect(self, flag: str, files: Sequence[Path], deadline: Deadline) -> bytes:
        """What MiniZinc prints on the model with these files, without flattening it."""
        driver = SupervisedDriver(self.workspace, deadline, self._flags)
        return driver._run([flag, self.staged.model, *files], self.config).stdout

    def _culprit(self, message: str, deadline: Deadline) -> str | None:
        """The first value of the JSON data that causes the error on its own."""
        for origin, data in self.staged.json_data.by_origin.items():
            for key, value in data.items():
                try:
                    self._check_types(
                        deadline, self.workspace.write(".json", data_as_json({key: value}))
                    )
                except InputError as error:
                    if (cause := message.splitlines()[0]) in str(error):
                        return f"{origin}: {key}: {cause.removeprefix('Error: ')}"
        return None

    def _explained(
        self, message: str, complaints: Mapping[Path, str], deadline: Deadline
    ) -> InputError:
        # Warnings come first, and would bury the error.
        if message.startswith("Warn"):
            message = message[message.find("\nError") + 1 :]
        for path, complaint in complaints.items():
            if str(path) in message:
                shape = re.search(r"the shape is .*", message)
                return BadMark(f"{complaint}: {shape[0]}" if shape else complaint)
        if "unknown file" in message and (culprit := self._culprit(message, deadline)):
            return InputError(culprit)
        return InputError(
            f"{self.source.model} does not compile:\n{self.staged.in_users_terms(message)}"
        )
