"""Settings that name nothing in the analysis.

The dashboard lets a choice lie idle while its column is out of use. In a saved file, the same thing is more
likely a slip in editing, which would quietly change the answer. So idle choices are left out when saving,
and reported when opening.
"""

from dataclasses import replace

from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile, Plan
from ceacore.data.roles import Roles
from ceacore.formatting import quote


def without_idle(plan: Plan, profiles: tuple[NamedProfile, ...], who: NamedProfile) -> Plan:
    """`profiles` are those in use, after the whole trial."""
    used = plan.roles.in_use(several=True)
    roles = replace(plan.roles, categories=used.categories, lower_is_better=used.lower_is_better)
    # Suggested profiles are named from the data, so a chosen one is pinned.
    pinned = profiles if profiles and (plan.profiles or who.values) else plan.profiles
    return replace(plan, roles=roles, profiles=pinned, profile=who.name)


def idle_roles(roles: Roles) -> list[tuple[str, str, str]]:
    """Each setting with a name in it that is out of use, and what that name should have been."""
    used = roles.in_use(several=True)
    return [
        (setting, name, kind)
        for setting, kind in (("categories", "a covariate"), ("lower_is_better", "an effect"))
        for name in sorted(set(getattr(roles, setting)) - set(getattr(used, setting)))
    ]


def idle_settings(plan: Plan, profiles: tuple[NamedProfile, ...]) -> list[str]:
    found = [
        f"{setting} names {quote(name)}, which is not {kind}"
        for setting, name, kind in idle_roles(plan.roles)
    ]
    if plan.profile not in [who.name for who in (WHOLE_TRIAL, *profiles)]:
        found.append(f"profile names {quote(plan.profile)}, which is not a profile under these settings")
    found += [
        f"the profile {quote(who.name)} sets {quote(name)}, which is not a covariate"
        for who in plan.profiles or ()
        for name, _ in who.values
        if profiles and name not in dict(profiles[0].values)
    ]
    return [f"In the saved analysis, {text}." for text in found]
