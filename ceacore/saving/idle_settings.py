"""Settings that name nothing in the analysis.

The dashboard lets a choice lie idle while its column is out of use. In a saved file, the same thing is more
likely a slip in editing, which would quietly change the answer. So idle choices are left out when saving,
and reported when opening.
"""

from dataclasses import replace

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.roles import Roles
from ceacore.errors import InputError
from ceacore.formatting import quote


def without_idle(study: Study) -> Plan:
    plan, used = study.plan, study.plan.roles.in_use(several=True)
    try:
        # Suggested profiles are named from the data, so a chosen one is pinned.
        profiles = study.profiles[1:] if plan.profiles or study.who.values else ()
    except InputError:
        return plan  # an analysis that does not run yet can still be saved
    roles = replace(plan.roles, categories=used.categories, lower_is_better=used.lower_is_better)
    return replace(plan, roles=roles, profiles=profiles or plan.profiles, profile=study.who.name)


def idle_roles(roles: Roles) -> list[tuple[str, str, str]]:
    """Each setting with a name in it that is out of use, and what that name should have been."""
    used = roles.in_use(several=True)
    return [
        (setting, name, kind)
        for setting, kind in (("categories", "a covariate"), ("lower_is_better", "an effect"))
        for name in sorted(set(getattr(roles, setting)) - set(getattr(used, setting)))
    ]


def idle_settings(study: Study) -> list[str]:
    plan = study.plan
    try:
        who, covariates = study.who, [x.name for x in study.analysis.design.covariates]
    except InputError:
        return []  # the analysis has an error of its own to show
    found = [
        f"{setting} names {quote(name)}, which is not {kind}"
        for setting, name, kind in idle_roles(plan.roles)
    ]
    if who.name != plan.profile:
        found.append(f"profile names {quote(plan.profile)}, which is not a profile under these settings")
    found += [
        f"the profile {quote(who.name)} sets {quote(name)}, which is not a covariate"
        for who in plan.profiles or ()
        for name, _ in who.values
        if covariates and name not in covariates
    ]
    return [f"In the saved analysis, {text}." for text in found]
