"""The search that serves a study."""

from rankbox.study.history import History
from rankbox.study.settings import Settings
from rankbox.study.stages.instance_search import InstanceSearch
from rankbox.study.stages.search import Search
from rankbox.study.stages.shared_search import SharedSearch


def search_for(settings: Settings, history: History) -> Search:
    if settings.instances:
        return InstanceSearch(settings, history)
    return (SharedSearch if settings.shared else Search)(settings, history)
