"""How other tools name the columns of their results, and the states of their trials."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Tool:
    name: str = ""
    signs: tuple[str, ...] = ()
    """Columns that together give it away, as its prefix before a choice's name does too."""
    choice_prefix: str = ""
    metric_prefixes: tuple[str, ...] = ()
    synonyms: dict[str, str] = field(default_factory=dict)
    """Its names for our metrics."""
    results: str = "(?!)"
    """A pattern for the columns of what it optimized, where it has names for them."""
    own: str = "(?!)"
    """A pattern for the columns of its bookkeeping."""
    unit: str = ""
    """Of its results, if they are always times."""
    maximizes: bool = False
    blank_is_failure: bool = False
    """Otherwise a row with no result is unfinished."""

    def spelled(self, name: str) -> str:
        """As it writes a column's name. Where choices have no prefix, case tells columns apart."""
        return name.lower().replace(" ", "_") if self.choice_prefix else name


PLAIN = Tool()
TOOLS = (
    Tool(
        "Optuna",
        signs=("datetime_start", "datetime_complete"),
        choice_prefix="params_",
        metric_prefixes=("values_", "value_", "user_attrs_"),
        results=r"value|values?_.+",
        own=r"number|datetime_(start|complete)|duration|system_attrs_.+",
    ),
    Tool(
        "Ray Tune",
        signs=("trial_id", "training_iteration"),
        choice_prefix="config/",
        own=r"timestamp|checkpoint_dir_name|should_checkpoint|done|training_iteration|trial_id|date"
        r"|time_this_iter_s|time_total_s|pid|hostname|node_ip|logdir|experiment_(id|tag)"
        r"|(time|timesteps|iterations)_since_restore|(timesteps|episodes)_total|warmup_time",
    ),
    Tool(
        "hyperfine",
        signs=("mean", "stddev", "median", "user", "system"),
        choice_prefix="parameter_",
        synonyms={"wall": "mean"},
        results="mean",
        own="stddev|median|user|system|min|max",
        unit="s",
    ),
    Tool(
        "scikit-learn",
        signs=("mean_fit_time", "params"),
        choice_prefix="param_",
        metric_prefixes=("mean_test_", "mean_"),
        results="mean_test_.+",
        own=r"params|iter|n_resources|(mean|std|rank|split\d+)_.+",
        maximizes=True,
        blank_is_failure=True,
    ),
    Tool(
        "W&B",
        signs=("Name", "Runtime"),
        own=r"Name|Notes|User|Tags|Created|Updated|End Time|Runtime|Sweep|ID|Group|Job Type|Agent"
        r"|Hostname|Description|Commit|GitHub|GPU (Count|Type)|_.+",
    ),
)

STATE_COLUMN = "(?i)state|status"
FINISHED = {"complete", "completed", "finished", "terminated", "done", "ok", "success", "succeeded"}
FAILED = {"fail", "failed", "failure", "crashed", "error", "errored"}
UNFINISHED = {
    *("pruned", "running", "waiting", "pending", "queued", "paused", "stopped", "killed"),
    *("preempting", "preempted", "cancelled", "canceled", "aborted", "abandoned", "timeout"),
}
