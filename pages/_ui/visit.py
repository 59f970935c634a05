"""Bring a visitor's own work back after a reload or a lost connection.

The address names the visit, and a cookie shows that this browser made it. The address alone reopens nothing.
"""

import json
import re
import secrets
from collections.abc import Callable
from dataclasses import replace

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ceacore.formatting import counted
from pages._ui import state
from pages._ui.keeper import EXPIRED, KEEPER, Visit, hours

FORGOTTEN = "Your data has been forgotten."
# Each secret has its own cookie, so that two tabs cannot overwrite each other's.
SET_COOKIE = """<script>document.cookie = "ceacore-%.6s=%s; Path=/; SameSite=Strict"
  + (location.protocol === "https:" ? "; Secure" : "");</script>"""


# Streamlit reconnects without running the page, and the next click may then come with an empty address.
RELOAD = """<script>window.ceacoreReloads = %s;
if (!window.ceacoreWatches) {
  const app = document.querySelector("[data-test-connection-state]");
  window.ceacoreWatches = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED" && window.ceacoreReloads) location.reload();
  });
  window.ceacoreWatches.observe(app, { attributeFilter: ["data-test-connection-state"] });
}</script>"""


# Streamlit adds to the browser's history at each change of the address, and Back would step through them to no effect.
ONE_ENTRY_A_PAGE = """<script>if (!window.ceacorePush) {
  window.ceacorePush = history.pushState;
  history.pushState = (state, title, url) => {
    const stays = new URL(url, location.href).pathname === location.pathname;
    (stays ? history.replaceState : window.ceacorePush).call(history, state, title, url);
  };
}</script>"""


def browser_secrets() -> list[str]:
    """As they stood when this page connected."""
    cookies = st.context.cookies.to_dict()
    return [x for key, x in cookies.items() if key.startswith("ceacore-") and re.fullmatch("[0-9a-f]{48}", x)]


def start(given: dict[str, str]) -> bool:
    """Whether the visit in the address was found. It goes on under a new name, so that copies of a tab part ways."""
    known = browser_secrets()
    st.session_state["visit"], st.session_state["secret"] = (
        secrets.token_hex(6),
        (known or [secrets.token_hex(24)])[0],
    )
    kept = KEEPER.of_browser(known)
    if found := kept.get(given.get("visit", "")):
        old = found.session
        st.session_state["session"] = replace(
            old,
            studies=dict(old.studies),
            shelf=dict(old.shelf),
            generation=old.generation + 1,
            uploads=old.uploads + 1,
        )
        return True
    # A visit without that address finds this browser's latest upload among the data sets.
    for other in sorted(kept.values(), key=lambda x: x.seen):
        if upload := other.session.studies.get(state.UPLOAD):
            state.session().studies[state.UPLOAD] = replace(upload, cache=state.session().cache)
    if given.get("data") in (state.UPLOAD, state.SUMMARY) or "survey" in given:
        state.session().gone = EXPIRED
    return False


def parameters() -> dict[str, str]:
    current = state.session()
    found = {"visit": st.session_state["visit"]} if current.has_own_work else {}
    found |= {"data": current.chosen} if current.chosen in (state.UPLOAD, state.SUMMARY) else {}
    return found | ({"survey": state.UPLOAD} if "survey" in state.study().files else {})


def _connection() -> Callable[[], bool]:
    context = get_script_run_ctx()
    name = context.session_id if context else ""
    return lambda: runtime.exists() and runtime.get_instance().is_active_session(name) is True


def keep() -> bool:
    """Whether the work will outlive this connection."""
    is_kept, script = False, ""
    if has_work := state.session().has_own_work:
        secret = st.session_state["secret"]
        is_kept = KEEPER.keep(st.session_state["visit"], Visit(state.session(), secret, _connection()))
        script = SET_COOKIE % (secret, secret)
    script += ONE_ENTRY_A_PAGE + RELOAD % json.dumps(is_kept or not has_work)
    st.html(script, unsafe_allow_javascript=True)
    return is_kept


def _forget() -> None:
    KEEPER.forget([*browser_secrets(), st.session_state["secret"]], FORGOTTEN)
    state.session().forget(FORGOTTEN)


def offer_to_forget(is_kept: bool) -> None:
    if state.session().has_own_work:
        st.button("Forget my data", on_click=_forget, icon=":material/delete:", type="tertiary")
        st.caption(
            f"It stays in the server's memory, for this browser only, up to {counted(hours(), 'hour')} after you leave."
            if is_kept
            else "The server cannot keep it through a reload. Save the analysis on the Decision page."
        )


def explain_loss() -> None:
    reason = state.session().gone
    why = (
        " Uploads are kept only for the browser that made them, and only until the server restarts, runs short of "
        f"room, or has not seen them for {counted(hours(), 'hour')}."
    )
    st.warning(reason + (why if reason == EXPIRED else ""))
    st.markdown("Upload the trial or its saved analysis to carry on.")
