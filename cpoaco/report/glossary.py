"""The report's terms, in short."""

GLOSSARY = {
    "gap": "How far an objective is from the reference, in percent of the reference: the best "
    "known value, or else the best that any run found.",
    "primal gap": "The same distance in percent of the larger of the two values, so from 0 to "
    "100. A run without a solution counts 100.",
    "primal integral": "The mean primal gap over the time limit, from 0 to 1. It rewards "
    "finding good solutions early.",
    "solved": "In a table: the runs that found a solution, out of all. In the plot over time: "
    "the instances on which the reference was reached.",
    "[1/2]": "Only 1 of 2 runs found a solution; the mean gap before it leaves the others out.",
    "proved": "The runs that ended as optimal or unsatisfiable, out of all.",
    "status": "How a run ended: optimal, feasible, unsatisfiable, unknown or error.",
    "optimal": "The run found a solution, and proved that none is better.",
    "feasible": "The run found a solution. If there is an objective, a better one may exist.",
    "unsatisfiable": "The run proved that there is no solution.",
    "unknown": "The run ended with neither a solution nor a proof that there is none. A longer "
    "time limit may settle it.",
    "error": "The run failed, and counts as having no solution.",
    "contradictory": "One run found a solution, and another says that there is none.",
    "bound": "A value that no solution can beat, as the run has proved.",
    "mean rank": "A contender's place on an instance, averaged over the instances; 1 is best.",
    "Borda": "The MiniZinc Challenge's score: a point for each rival beaten on an instance.",
    "p": "The chance of a difference this large between two contenders that are equally good. "
    "Below 0.05 it is called significant. Holm's correction allows for testing many pairs.",
}
