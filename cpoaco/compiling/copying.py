"""Taking the one copy of a model and its data that a run, its check and its result use."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpoaco.compiling.data import plain_data, read_json
from cpoaco.compiling.labels import Labels, is_labelled
from cpoaco.compiling.library import standard_library
from cpoaco.compiling.source import Source, is_data, is_model
from cpoaco.source.inputs import InLibrary, Inputs
from cpoaco.source.outline import items_of_kind
from cpoaco.source.tree import edited


def copied(source: Source, seed: int = 0) -> Source:
    """A source that depends on no file and no object of the caller. A copy stays as it is."""
    if source.inputs:
        return source
    data_files = list(filter(is_data, source.files))
    models = [source.model, *(path for path in source.files if not is_data(path))]
    inputs = Inputs(models, data_files, source.include_folders, source.texts)
    return with_data(replace(source, inputs=inputs, seed=seed), source.data)


def with_data(copy: Source, data: Mapping[str, Any]) -> Source:
    ordered = _by_label(replace(copy, data=data), inputs_of(copy))
    return replace(copy, data=plain_data(ordered, "the data"))


def inputs_of(source: Source) -> Inputs:
    inputs = copied(source).inputs
    assert inputs
    return inputs


def in_standard_library(name: str) -> bool:
    return (standard_library() / name).is_file()


def model_texts(source: Source, in_library: InLibrary = in_standard_library) -> dict[Path, str]:
    """The user's own model files by their absolute paths, the main one first."""
    inputs = inputs_of(source)
    changed = {inputs.file(path): text for path, text in source.texts.items()}
    files = inputs.with_includes([source.model, *filter(is_model, source.files)], in_library)
    return {file: changed.get(file, inputs.text(file)) for file in files}


def texts_without_constraints(source: Source) -> dict[Path, str]:
    return {
        file: edited(text, [item.blanked() for item in items_of_kind(text, "constraint")])
        for file, text in model_texts(source).items()
    }


def _by_label(source: Source, inputs: Inputs) -> dict[str, Any]:
    if not any(map(is_labelled, source.data.values())):
        return dict(source.data)
    texts = {str(inputs.as_given(file)): text for file, text in model_texts(source).items()}
    texts |= {f"-D {text}": text for text in source.definitions}
    values = []
    for path in filter(is_data, source.files):
        if path.suffix.lower() == ".json":
            values.append(read_json(path, inputs.content(path)))
        else:
            texts[str(path)] = inputs.text(path)
    labels = Labels(texts, [*values, source.data])
    return {name: labels.ordered(name, value) for name, value in source.data.items()}
