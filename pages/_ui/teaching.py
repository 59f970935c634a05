"""The glossary."""

GLOSSARY = {
    "Bootstrap": "Drawing patients from the trial again and again, to see how much its result could vary by chance.",
    "BCa": "A bootstrap interval corrected for bias and skew.",
    "CEAC": "Cost-effectiveness acceptability curve: the probability of cost-effectiveness at each willingness to pay.",
    "CEP": "Cost-effectiveness proportion: the chance that a patient on the new treatment costs no more and does no "
    "worse than another patient on the standard.",
    "Cluster-randomised": "Whole centres, not patients, were assigned to the treatments.",
    "Complete cases": "The patients who have every value that the analysis needs.",
    "Copula": "A way to join two distributions so that they move together.",
    "Covariate": "Something measured before randomisation, such as age, that may predict cost or effect.",
    "Coverage": "How often an interval holds the true value.",
    "ECDF": "Empirical cumulative distribution function: the share of patients at or below each value.",
    "EVPI": "Expected value of perfect information: the most that removing all uncertainty is worth, for each patient.",
    "Family": "The assumed shape of an outcome: normal, or lognormal or gamma for skewed ones.",
    "Fiducial draws": "Values of a model's parameters that are plausible given the data, found without a prior.",
    "Fieller set": "A confidence set for a ratio, which stays honest when the denominator may be zero.",
    "ICER": "Incremental cost-effectiveness ratio: the extra cost for each extra unit of effect.",
    "Imputation": "Filling in missing values from similar patients, while keeping the uncertainty about them.",
    "INB": "Incremental net benefit: the extra effect valued in money, less the extra cost. Above zero "
    "favours the new treatment.",
    "Margin": "The extra cost allowed, or the extra effect required, when two patients are compared.",
    "Missing at random": "Whether a value is missing depends only on what was observed.",
    "Monte Carlo error": "The noise that comes from using a finite number of simulated draws.",
    "NMB": "Net monetary benefit: one patient's effect valued in money, less their cost.",
    "Power": "How often a trial of this size would reach a clear and correct verdict.",
    "Profile": "One kind of patient, given by a value for every covariate.",
    "QALY": "Quality-adjusted life year: a year in full health, or longer in poorer health.",
    "Stochastic dominance": "More patients on one treatment reach every net benefit in a range.",
    "Tolerance limit": "A value that a stated share of patients exceed, with a stated confidence.",
    "Utility": "Quality of life on a scale where 1 is full health and 0 is death.",
    "WTP": "Willingness to pay: the most that one unit of effect is worth to the decision maker.",
}
