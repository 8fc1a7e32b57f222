include "rule.mzn";
int: budget;
array[1..4] of var 0..3: buy;
constraint affordable(buy, budget);
solve maximize buy[1] + 3 * buy[2] + 2 * buy[3] + 4 * buy[4];
