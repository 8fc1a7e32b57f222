% CP-SAT's library. cpoaco/solvers/cpsat translates the predicates that have no body here.
include "nosets.mzn";
