"""A study from its file alone, for the commands that have no space: `tell` and `add`."""

import dataclasses

from rankbox.model.checks import FilePath
from rankbox.storage.about import COMPARISONS, About
from rankbox.storage.store import StudyError, as_study_error
from rankbox.storage.written import written_space
from rankbox.study.goal import Goal
from rankbox.study.instances import Instances
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings


def reopened(path: FilePath, about: About) -> Loop:
    """It joins the study as a shared run that asks for nothing. Raises StudyError."""
    if about.answers == COMPARISONS:
        raise StudyError(f"{path} holds a judge's comparisons, and takes no scores")
    with as_study_error(path):
        space = written_space(about)
    search, test = about.instances or (None, [])
    settings = Settings.checked(space, noisy=about.noisy, shared=True, instances=search)
    if search:
        instances = Instances({name: name for name in (*search, *test)}, test)
        settings = dataclasses.replace(settings, instances=instances)
    settings = dataclasses.replace(settings, budget=None, goal=Goal.stored(about))
    return Loop(settings, path, about, is_run=False)
