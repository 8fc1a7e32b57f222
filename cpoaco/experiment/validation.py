"""Type-checking each model once, so that a typo is one message and not one for each run."""

from collections.abc import Sequence

from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.source import is_model
from cpoaco.errors import InputError
from cpoaco.experiment.config import Experiment
from cpoaco.experiment.plan import Job
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import whole_library


def check_models(experiment: Experiment, jobs: Sequence[Job]) -> None:
    """A model is at fault only if it fails with the library of every solver of the experiment."""
    configs = [backend.solvers[0].config for backend in experiment.backends]
    if experiment.programs:
        configs.append(whole_library())
    bundles = {}
    for bundle in dict.fromkeys(job.bundle for job in jobs):
        models = [bundle.files[name] for name in bundle.files if is_model(bundle.root / name)]
        bundles[tuple(models)] = bundle
    with Workspace() as workspace:
        for bundle in bundles.values():
            source, errors = bundle.unpack(folder := workspace.path("")), []
            for config in configs:
                try:
                    Compiler(workspace, config, source.without_data()).check_types(NEVER)
                    break
                except InputError as error:
                    errors.append(str(error).replace(str(folder), str(bundle.root)))
            else:
                raise InputError(errors[0])
