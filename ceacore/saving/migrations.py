"""Bring the contents of files in older formats up to date."""

import contextlib
from typing import Any, get_type_hints

from ceacore.analysis.plan import EVERY_QUESTION
from ceacore.options import check_choices
from ceacore.topics import TOPICS

# Format 1 kept every page's choices in one table. A third part is a key within the option.
VIEW = {
    "data_tab": "data.tab",
    "covariate": "profiles.covariate",
    "second": "profiles.second",
    "threshold_tab": "thresholds.tab",
    "cost_margin_amount": "thresholds.extra_cost",
    "cost_margin_ratio": "thresholds.cost_ratio",
    "effect_margin_amount": "thresholds.extra_effect",
    "effect_margin_ratio": "thresholds.effect_ratio",
    "tipping_arms": "missing.shifted",
    "ratio_tab": "ratios.tab",
    "icer_set": "ratios.drawn",
    "per_effect_side": "ratios.side",
    "prior_correlation": "ratios.prior.correlation",
    "content": "tolerance.content",
    "tolerance_tab": "tolerance.tab",
    "range_from": "dominance.between.from",
    "range_to": "dominance.between.to",
    "dominant": "dominance.dominant",
    "standardised": "effects.standardised",
    "mapping_check": "mapping.check",
    "sandbox_cost": "sandbox.extra_cost",
    "sandbox_effect": "sandbox.extra_effect",
    "quantity": "coverage.tab",
    "coverage_row": "coverage.shown",
}
VIEW |= {
    x: f"thresholds.{x}" for x in ("solve_for", "cost_as_ratio", "effect_as_ratio", "target", "probability")
}
VIEW |= {x: f"coverage.{x}" for x in ("population", "replications", "patients")}
VIEW |= {x: f"ratios.{x}" for x in ("quadrant", "use_prior", "use_wta", "wta")}
VIEW |= {f"prior_{x}_{y}": f"ratios.prior.{y}, {x}" for x in ("cost", "effect") for y in ("mean", "SD")}
VIEW |= {f"sandbox_{x}": f"sandbox.{x}" for x in ("patients", "skew", "correlation", "number")}
# It numbered the coverage check's rows: cost and INB for each interval, then CEP.
ROWS = [f"bootstrap {x}" for x in ("percentile", "normal", "bca", "symmetric-t") for _ in range(2)] + [""]
ROWS += [
    x for x in ("fiducial percentile", "parametric-bootstrap percentile", "delta normal") for _ in range(3)
]
CENTRE_ROWS = [
    "bootstrap percentile",
    "bootstrap normal",
    "multilevel normal",
    "bootstrap ignoring centres percentile",
]


def from_format_1(given: dict[str, Any]) -> dict[str, Any]:
    plan = given.setdefault("plan", {})
    given["files"] = {role: given.pop(role) for role in ("data", "reference", "survey") if role in given}
    plan["steps"] = [{"step": "widen"} | plan.pop("long")] if "long" in plan else []
    plan["settled"] = [EVERY_QUESTION]
    roles, topics = plan.get("roles", {}), plan.setdefault("topics", {})
    cost = "total cost" if roles.get("visits", {}).get("costs") else roles.get("cost", "")
    rows = [x for x in CENTRE_ROWS for _ in range(2)] if roles.get("centre") else ROWS
    recode: dict[str, dict[Any, str]] = {
        "solve_for": {0: "cost", 1: "effect"},
        "quantity": {"inb": "INB", "delta_cost": "Incremental cost", "cep": "CEP"},
        "coverage_row": dict(enumerate(rows)),
    }
    for key, value in plan.pop("view", {}).items():
        kind, _, name = key.partition(" ")
        named = {
            "margin": "effects.extra_cost"
            if name.lower() == cost.lower()
            else f"effects.extra_effect.{name}",
            "weight": f"effects.weights.{name}",
        }
        # The rest repeated the typed summary, which the plan holds.
        if path := VIEW.get(key) or named.get(kind):
            _place(topics, path, recode[key].get(value) if key in recode else value)
    survey = given.pop("survey_plan", {})
    choices = survey.get("view", {}) | {
        name: survey[name] for name in ("reading", "profiles") if name in survey
    }
    for part in ("", "disutility_") if choices.keys() & {"interactions", "disutility_interactions"} else ():
        known = choices.get(f"{part}covariates", choices.get("covariates"))
        pairs = [term.split(" × ") for term in choices.get(f"{part}interactions", ())]
        choices[f"{part}interactions"] = [pair for pair in pairs if known is None or set(pair) <= set(known)]
    for name, value in choices.items():
        _place(topics, f"utilities.{name}", value)
    return given


def _place(topics: dict[str, Any], path: str, value: Any) -> None:
    """Format 1's pages passed over a value of the wrong kind, and so does this."""
    from pydantic import TypeAdapter

    topic, name, *key = path.split(".", 2)
    value = topics.get(topic, {}).get(name, {}) | {key[0]: value} if key else value
    with contextlib.suppress(ValueError, KeyError):
        if name != "profiles":
            check_choices(
                TOPICS[topic](
                    **{name: TypeAdapter(get_type_hints(TOPICS[topic])[name]).validate_python(value)}
                )
            )
        if value is not None:
            topics.setdefault(topic, {})[name] = value
