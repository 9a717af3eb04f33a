"""A setting's values as all front ends give them."""

from rankbox.study.summary import Scored, Summary


def by_name(summary: Summary, own: Scored) -> dict[str, object]:
    """Plain bits get names too."""
    setting = summary.setting(own)
    if isinstance(setting, dict):
        return setting
    return {summary.space.label(i): code for i, code in enumerate(own.codes.tolist())}


def shown(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value) or "(none)"
