"""The terms that the pages use."""

import pandas as pd

from ceacore.glossary import GLOSSARY
from pages._ui import router, show, text

router.ensure()
text.lead(
    "A treatment is cost-effective when the health it adds, valued at your willingness to pay, exceeds its extra cost."
)
show.table(
    pd.DataFrame(sorted(GLOSSARY.items(), key=lambda entry: entry[0].lower()), columns=["Term", "Meaning"])
)
