"""Puts pymoo's NSGA-II beside the methods of Table III. Names of instances as arguments make it shorter."""

import sys

import paretofolio as pf
from paretofolio.pymoo import minimize
from pymoo.algorithms.moo.nsga2 import NSGA2

campaign = pf.Campaign("table3", instances=sys.argv[1:] or None, out="results/table3-with-pymoo")
campaign.add("pymoo-nsga2", lambda problem: minimize(problem, NSGA2(pop_size=100)))
print(campaign.report())
print(f"See {campaign.folder / 'report.html'}")
