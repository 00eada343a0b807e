"""One run from the command line, from its study file to its folder."""

import sys
from collections.abc import Callable
from pathlib import Path

from spatialpop.cli.options import Flags
from spatialpop.engine.checkpoints import Checkpoints
from spatialpop.inputs.study_file import load_study
from spatialpop.outputs.choices import Choices
from spatialpop.outputs.folder import check_folder, save_results
from spatialpop.progress import Progress
from spatialpop.projection import prepare, project
from spatialpop.results import Results
from spatialpop.study.settings import RunOptions, checked


class Job:
    """Making one finds every fault that can be found before the work begins."""

    def __init__(self, study_file: Path, flags: Flags, name: str) -> None:
        self.folder, self._tables_only = flags.out or Path("out", name), flags.tables_only
        self.choices = Choices(flags.language or "en", flags.formats or (), flags.basemap)
        self._options = checked(
            RunOptions, {key: getattr(flags, key) for key in RunOptions.model_fields}, "the options"
        )
        check_folder(self.folder, self.choices, tables_only=flags.tables_only)
        study = load_study(study_file)
        if (flags.end, flags.seed, flags.sample) != (None, None, None):
            study = study._revised(end=flags.end, seed=flags.seed, sample=flags.sample)
        self.model = prepare(study, self._options)

        settings = {"--end": study.end, "--seed": study.seed, "--sample": self.model.weight}
        self._checkpoints = Checkpoints(
            self.folder / "checkpoint",
            study._hashes | settings,
            resume=flags.resume,
            every=flags.checkpoint_every,
        )
        if flags.resume and not self._checkpoints:
            print(
                f"There is no checkpoint in {self.folder}, so the run starts from the beginning.",
                file=sys.stderr,
            )

    def run(self, progress: Progress) -> Results:
        self.folder.mkdir(parents=True, exist_ok=True)  # only making it shows that the system allows it
        return project(self.model, self._options, checkpoints=self._checkpoints, progress=progress)

    def save(self, results: Results, progress: Progress, extra: Callable[[Path], None] | None = None) -> None:
        save_results(
            results,
            self.folder,
            tables_only=self._tables_only,
            progress=progress,
            extra=extra,
            choices=self.choices,
        )
        self._checkpoints.discard()
