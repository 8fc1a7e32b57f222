% Give each project to a team that has the hours for it, at the least cost.
enum Team;
enum Project;
array[Team] of int: available;
array[Project, Team] of int: hours;
array[Project, Team] of int: price;

array[Project] of var Team: team;
var int: cost = sum(p in Project)(price[p, team[p]]);

constraint forall(t in Team)(sum(p in Project)(hours[p, t] * (team[p] = t)) <= available[t]);

solve minimize cost;

output ["\(t): \({p | p in Project where fix(team[p]) = t})\n" | t in Team] ++ ["cost: \(cost)\n"];
