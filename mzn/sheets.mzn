% Index sets and domains as JSON, for reading and writing spreadsheets.
function string: cpoaco_list(array[int] of string: entries) = "[" ++ join(",", entries) ++ "]";

function string: cpoaco_members(set of $$E: members) =
  cpoaco_list([showJSON(member) | member in members]);

% Only a member of an enum looks different in JSON.
function string: cpoaco_domain(set of $$E: values) =
  if length(set_to_ranges(values)) > 0 /\ showJSON(min(values)) != show(min(values))
  then "{\"allowed\":" ++ cpoaco_members(values) ++
       ",\"members\":" ++ cpoaco_members(enum_of(values)) ++ "}"
  else "{\"int\":\"" ++ show(set_to_ranges(values)) ++ "\"}"
  endif;
function string: cpoaco_domain(set of float: values) = "{\"float\":\"" ++ show(values) ++ "\"}";
