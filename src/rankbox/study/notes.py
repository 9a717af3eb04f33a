"""What a user should know beside a result. A note is a typed value, and only this file words it."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from rankbox.storage.about import About
from rankbox.study.amounts import percent, plain
from rankbox.study.goal import Limit
from rankbox.study.units import shown_unit

_START = "The setting that the run started from"
_FAILURES = "failed in {count} of {total} trials: it {cause}."
_STALLS = (
    "The interval is of the typical gain, but {noun} lost {count} of {total} pairs by so much that "
    "on average it is {mean}."
)
_BETTER = "The setting with {all} scored better{at}"
_LUCKIEST = "The best single trial, with {first},"
_PRESET = "the best of the settings to try first ({few})"
_GONE = "{count:,} more have a value that is gone. They stay in the file"
_DISAGREE = "disagree with {results} from elsewhere, as with {few}"
_ORDER = "The order of the earlier study {all} "
_FORETOLD = (
    ": it foretold the better of two trials in {count}% of the pairs, over {total:,} settings."
)
_EARLIER = (
    "Results of another input, machine or version belong in a new study, as --earlier (earlier= in "
    "Python)."
)


@enum.unique
class Kind(enum.Enum):
    UNTESTED_CHANGES = (
        "The run ended before it tried {noun} without {count} of its {total} changes, so some may "
        "be idle."
    )
    TOO_FEW_TO_TRIM = "The trials were too few to tell which of {noun}'s {total} changes are idle."
    RULES_NEED = "The rules refuse {noun} without {all}."
    LIMIT_NEEDS = "Without {all}, it breaks {limit}."
    BETTER_VALUE = (
        "The trials suggest that {all} would do better{by}, but the verdict has not confirmed it."
    )
    NEAREST = "No setting kept the limits. This one came nearest, and breaks {limit}."
    LIMITS_NOT_SHOWN = "No setting is shown to keep the limits."
    BASELINE_BREAKS = _START + " breaks {limit}."
    BASELINE_UNSURE = _START + " is not shown to keep the limits."
    KEPT_IN_TRIALS = "{Noun} kept {limit} in {count} of {total} fresh trials."
    KEPT_IN_FEW_TRIALS = (
        "{Noun} kept {limit} in {count} of {total} fresh trials, which are too few to be sure."
    )
    NO_FRESH_TRIALS = "{Noun} has had no fresh trials of the limit {limit}."
    KEPT_ON_INSTANCES = "{Noun} kept {limit} on {count} of {total} instances."
    STALLS = _STALLS + " Measure it again if such stalls matter."
    STALLS_TOO_OFTEN = _STALLS + " So it is not recommended."
    UNSTEADY_RIVAL = "A setting with {all} scored better, but is not recommended. It " + _FAILURES
    UNSTEADY_BASELINE = f"{_START} {_FAILURES}"
    UNSTEADY_RESULT = "No setting is known to work every time. This one " + _FAILURES
    NEAR_A_LIMIT = (
        _BETTER
        + ", but is too near a limit to be confirmed: it kept the limits in {count} of {trials}."
    )
    FOUND_LATE = _BETTER + " in {trials}, but came too late to be confirmed."
    LUCKY = _LUCKIEST + " flatters its setting, whose {trials} have the mean {second}."
    LUCKY_ONCE = _LUCKIEST + " was its setting's only one, and may be luck."
    LUCKY_IN_LIMIT = (
        _LUCKIEST + " kept {limit} by luck: the median of its setting's {trials} does not."
    )
    IS_PRESET = "{Noun} is one of the settings to try first, and none is shown to be better."
    BEATS_PRESET = "{Noun} beats " + _PRESET + "{gain}."
    LEVEL_WITH_PRESET = "{Noun} is not shown to beat " + _PRESET + "."
    NONE_SET_ASIDE = (
        "No instance could be set aside, so the gain speaks only of those that the search saw, and "
        "may be smaller on others."
    )
    FEW_SET_ASIDE = "The verdict had too few instances to speak of any but its own {count}."
    ONE_INSTANCE = "There is one instance, so the gain speaks only of this instance."
    BROKEN_INSTANCES = "Every setting failed on {few}, so no setting is blamed for that."
    FAILED_ON = "{Noun} failed on {few}, where the baseline works."
    BASELINE_FAILED = "Only the baseline failed on {few}, which the total leaves out."
    ONE_INSTANCE_GAINS = "Of the {total} instances, {few} alone makes nearly all of the gain."
    FEW_INSTANCES_GAIN = "Of the {total} instances, {few} alone make nearly all of the gain."
    ADDED_LATER = "{results} came from elsewhere after the verdict, which stays as it was."
    ADDED_RESULT = "The score of {noun} was added from elsewhere, and not measured in this study."
    PARTLY_ADDED_RESULT = "Of the {total} scores of {noun}, {count} came from elsewhere."
    ADDED_FRONT = "Added results stand behind {count:,} of the front's {total:,} settings."
    ADDED_BASELINE = "The baseline's score rests on results that were added from elsewhere."
    NO_GAIN_FROM_ADDED = (
        "No gain is claimed from an added result until the study has measured it. Run the study "
        "again, with a larger budget if that is spent."
    )
    CONFLICT = (
        "Earlier scores " + _DISAGREE + "{clash}. A setting's first score counts; if scores vary, "
        "make the study noisy. " + _EARLIER
    )
    CLASH = (
        "The study's own scores " + _DISAGREE + "{clash}. So only its own count; if scores vary, "
        "make the study noisy. " + _EARLIER
    )
    NOISY_CLASH = "Beyond their noise, the study's own scores " + _DISAGREE + "{sides}. " + _EARLIER
    UNCONFIRMED = (
        "The front leaves out {settings} with fewer than {total} trials, since a good score may be "
        "luck. With a larger budget, the search repeats the promising ones."
    )
    EARLIER_HELD = _ORDER + "held here" + _FORETOLD
    EARLIER_PARTLY_HELD = _ORDER + "may have held in part" + _FORETOLD
    EARLIER_DID_NOT_HOLD = _ORDER + "is not shown to hold here" + _FORETOLD
    EARLIER_REVERSED = _ORDER + "was reversed here" + _FORETOLD
    EARLIER_UNTOLD = "The trials are too few to tell whether the order of {all} holds here."
    EARLIER_LACKS = "The earlier study {all} has no order of {cause} to compare with."
    CONTRADICTS = (
        "Asked in both orders, the judge contradicted itself on {count:,} of {total:,} pairs."
    )
    LEANS = (
        "The judge leans to the {all} of a pair, which won {count}% of {total:,} answers. The "
        "order is shuffled, so that favours no setting."
    )
    MAY_NOT_LEAN = (
        "The judge shows no clear lean: the {all} of a pair won {count}% of {total:,} answers."
    )
    UNANSWERED = "Of {total:,} questions, {count:,} got no answer."
    NO_ANSWERS = "None of the {total:,} questions got an answer, so nothing was learnt."
    MORE_ANSWERS = (
        "No choice is shown to matter yet. If the answers go on as they have, about {count:,} more "
        "would settle {all}."
    )
    NO_TASTE_YET = (
        "No choice is shown to matter yet, and none is close. A strong taste should show within "
        "about {count:,} more answers."
    )
    LIMIT_DROPPED = "The study had the limit {limit}, and this run goes on without it."
    LOOKALIKES = (
        "{count} values of {all} print as {cause}, so the study knows them only by their order. If "
        "that has changed, their trials are mixed up. Let texts stand for such values."
    )
    REVISED = "The space is revised, and the search learns from {count:,} earlier trials."
    NEW_CHOICES = "They count as having the default of each new choice: {all}."
    VALUES_GONE = _GONE + ", but cannot be the result."
    PAID_VALUES_GONE = _GONE + " and count towards the budget, but cannot be the result."
    EARLIER_SPACE = "The space was revised, and {count:,} trials come from before that."
    LEFT_OUT = (
        "This page leaves out {count:,} of the trials, which have a value that is gone or lack a "
        "metric of the goal."
    )
    # These stand beside a loss, and speak of the other setting.
    REFUSED = "the rules refuse it"
    UNSCORED_VALUE = "no trial with it has a score"
    FAILED_ONCE = "its only trial failed, which may be chance"
    ALWAYS_FAILED = "it failed in all {count} trials"
    LIKELY_FAILS = "all {count} trials with this value or one near it failed"
    FAILED_ON_INSTANCES = "it failed on {count} instances"
    FAILED_PREVIEW = "its preview failed"
    FAILED_PREVIEWS = "no preview with this value has worked, of {count:,}"
    CUT_SHORT = "it was cut short"
    BREAKS = "it breaks {limit}"
    LIKELY_BREAKS = "it is likely to break {limit}"
    CHANGES = "it changes {all}"


ROUTINE = {Kind.LUCKY, Kind.LUCKY_ONCE, Kind.LUCKY_IN_LIMIT}
ROUTINE |= {Kind.IS_PRESET, Kind.BEATS_PRESET, Kind.LEVEL_WITH_PRESET}
ROUTINE |= {Kind.CONTRADICTS, Kind.LEANS, Kind.MAY_NOT_LEAN, Kind.UNANSWERED}
"""They come with most sound results, so Python does not warn of them."""


@dataclass(frozen=True)
class Note:
    kind: Kind
    count: int = 0
    total: int = 0
    names: Sequence[str] = ()
    """Of instances, of metrics, or of choices with their values."""
    amounts: Sequence[Decimal] = ()
    share: Decimal | None = None
    """Of the first amount."""
    limit: Limit | None = None
    cause: str = ""
    """Of a failure."""
    is_of_rival: bool = False


def sentence(note: Note, about: About, noun: str = "") -> str:
    own = "the line" if about.command else "this setting"
    noun = noun or ("the rival" if note.is_of_rival else own)
    unit, first = shown_unit(about), note.amounts[0] if note.amounts else Decimal(0)
    amount, *others = list(map(plain, note.amounts)) or [""]
    ends = f" ({' to '.join(others)})" if others else ""
    interval = f"; 95% interval {' to '.join(others)}{unit}" if others else ""
    return note.kind.value.format(
        **vars(note),
        noun=noun,
        Noun=noun.capitalize(),
        all=", ".join(note.names),
        few=listed(note.names),
        results=counted(note.count, "result"),
        settings=counted(note.count, "setting"),
        trials=counted(note.total, "trial"),
        first=amount + unit,
        second=f"{others[0]}{unit}" if others else "",
        at=f" ({amount}{unit})" if amount else "",
        gain=f" by {amount}{unit}{in_percent(note.share)}{interval}" if amount else "",
        mean=f"{first.copy_abs():.3g}{unit} {'better' if first > 0 else 'worse'}",
        by=f" by about {amount}{unit}{ends}" if amount else "",
        sides=f": {amount}{unit} here, and {others[0]}{unit} there" if others else "",
        clash=f": {amount}{unit}, and then {others[0]}{unit}" if others else "",
    )


def in_percent(share: Decimal | None) -> str:
    return f" ({percent(share)})" if share is not None and share.adjusted() < 9 else ""


def listed(names: Sequence[str], most: int = 3) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
