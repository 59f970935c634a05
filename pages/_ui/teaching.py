"""Short explanations: one for each page, and a glossary."""

HOW_TO_READ = {
    "decision": "Drag the slider to what one unit of health is worth to you. The verdict is firm only when the whole "
    "interval for net benefit lies on one side of zero. Uncertain means that the trial cannot tell, not that the "
    "treatment fails.",
    "data": "Check that the right columns and the right new arm are chosen: every result depends on it. "
    "Under Patients, "
    "the arms should look alike at baseline. Families matters only if you use a model.",
    "profiles": "A profile is one kind of patient. An interval wholly right of zero favours the new treatment for that "
    "kind. Trying many profiles will turn up some by chance, so trust those chosen in advance.",
    "plane": "Right is more effective and up is costlier. The cloud shows where the true average "
    "difference may lie, and "
    "the share of it below the dashed line is the probability of cost-effectiveness.",
    "curves": "Read up from your willingness to pay to get the probability of cost-effectiveness. The "
    "value of information "
    "peaks where the decision is closest. The last figure is about single patients, who vary far more than averages.",
    "thresholds": "Pick a patient from each arm. CEP is the chance that the new one costs no more and does no worse. "
    "Allowing some extra cost raises it, but never above the chance of doing better, which is the ceiling.",
    "coverage": "A 95% interval should hold the truth in 95 of 100 trials. This page draws new trials "
    "from yours, where the "
    "truth is known, and counts. A method well under its level is overconfident on data like yours.",
    "missing": "If those who dropped out differ from those who stayed, complete cases mislead. The "
    "tipping point is how "
    "wrong the imputed values would have to be to reverse the estimate: judge whether that is plausible.",
    "centres": "Patients at one centre resemble each other, so they carry less information than their "
    "number suggests. That "
    "matters most when whole centres were randomised. The intraclass correlation measures the resemblance.",
    "ratios": "A ratio explodes when its denominator may be zero, so an honest set for the ICER can be "
    "unbounded. Methods "
    "that always give a tidy interval are then wrong, and are marked.",
    "tolerance": "An average can hide patients who fare badly. A tolerance limit is a net benefit that, "
    "with the stated "
    "confidence, most patients exceed. Further right is better.",
    "dominance": "For each net benefit, the curve shows how many more patients reach it on the new "
    "treatment. Where the "
    "whole band is above zero the new one dominates, and where it is below, the standard does.",
    "effects": "CEP1 and CEP2 ask about being better on every effect at once, so they need no weights. A "
    "weighted score "
    "does need them, and the crosses show how little they may have to move to reverse the ranking.",
    "mapping": "Mapped utilities are predictions, and the prediction has error of its own. The naive row "
    "ignores that, so "
    "the gap between it and the other rows is the uncertainty that it would hide.",
    "utilities": "Many people report exactly full health, so one part models who does and another how "
    "far the rest fall "
    "short. The exported draws keep the coefficients' correlations, and never give a utility above 1.",
    "sandbox": "Here the truth is known. Change one slider at a time and watch the cloud and the intervals. Step the "
    "trial number to see how much chance alone moves the answer.",
    "glossary": "Incremental always means the new treatment minus the standard.",
}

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
