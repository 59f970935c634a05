"""The dashboard: `streamlit run app.py`."""

from pages._ui import router

router.main()
