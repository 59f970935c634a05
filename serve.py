"""Start the dashboard as `streamlit run app.py` does, but import its code while the browser is still loading."""

import gc
import importlib
import sys
import threading
import time
from pathlib import Path

from streamlit import delta_generator, runtime
from streamlit.runtime.pages_manager import PagesManager
from streamlit.web import cli


def preload() -> None:
    while not runtime.exists() or runtime.get_instance().state == runtime.RuntimeState.INITIAL:
        time.sleep(0.02)
    gc.disable()  # imports make many objects and no garbage
    try:
        importlib.import_module("pages._ui.router")
    finally:
        gc.freeze()
        gc.enable()


if __name__ == "__main__":
    # Every visit then starts in app.py, and waits for the same import. Two different ones could deadlock.
    PagesManager.uses_pages_directory = False
    # The first element would search every imported module, to learn that this is no console.
    delta_generator._use_warning_has_been_displayed = True
    # The page's scripts are then served promptly while a simulation runs.
    sys.setswitchinterval(0.001)
    threading.Thread(target=preload, daemon=True).start()
    cli.main(["run", str(Path(__file__).with_name("app.py")), *sys.argv[1:]], prog_name="streamlit")
