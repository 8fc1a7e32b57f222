"""The user's files as MiniZinc has to see them. A file that needs a change gets a copy."""

from pathlib import Path

from cpoaco.compiling.includes import InLibrary, local_includes, redirect
from cpoaco.compiling.source import Source, code_of, data_as_json, normalised
from cpoaco.files import read_bytes, read_text
from cpoaco.processes.workspace import Workspace


class Staged:
    def __init__(self, workspace: Workspace, source: Source, in_library: InLibrary) -> None:
        self._workspace = workspace
        self._originals: dict[Path, str] = {}
        model = source.model.absolute()
        files = [model, *local_includes([model], (), in_library)]
        # The user's own MiniZinc, without its comments and strings.
        self.code = "".join(f";{code_of(read_text(file, lenient=True))}" for file in files)
        texts = {file: normalised(file, self.code) for file in files}
        copies = {file: file for file in files}
        if not all(_fits(file, text) for file, text in texts.items()):
            copies = {file: workspace.path(".mzn") for file in files}
            for file, copy in copies.items():
                text = redirect(texts[file], file, (), in_library, copies.__getitem__)
                copy.write_text(text, "utf-8")
                self._originals[copy] = str(source.model if file == model else file)
        self.model = copies[model]
        # The model's text for use in any folder.
        self.portable_text = redirect(texts[model], model, (), in_library, copies.__getitem__)
        self.data = [self._stage_data(path) for path in source.data_files]
        if source.data:
            self.data.append(self.write(".json", data_as_json(source.data), "the data"))

    def _stage_data(self, path: Path) -> Path:
        text = normalised(path, self.code)
        return path.absolute() if _fits(path, text) else self.write(path.suffix.lower(), text, path)

    def write(self, suffix: str, text: str, original: object) -> Path:
        path = self._workspace.write(suffix, text)
        self._originals[path] = str(original)
        return path

    def in_users_terms(self, message: str) -> str:
        for staged, original in self._originals.items():
            message = message.replace(str(staged), original)
        return message


def _fits(path: Path, text: str) -> bool:
    return text.encode() == read_bytes(path) and path.suffix.islower()
