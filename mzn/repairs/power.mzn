
% Powers by MiniZinc's own definition, in which x^-k is 1 div x^k. Its library and the solvers get
% negative exponents wrong. This text follows a copy of stdlib_math.mzn that has the originals renamed.
function var int: cpoaco_reciprocal(var int: x, var int: y) ::promise_total =
  bool2int(x = 1) + bool2int(x = -1) - 2 * bool2int(x = -1 /\ abs(y) mod 2 = 1);

% The library leaves a power without bounds, on which other functions fail or go wrong.
function var int: cpoaco_bounded_pow(var int: x, int: k) ::promise_total =
  let { int: most = if has_bounds(x) then max(abs(lb(x)), abs(ub(x))) else 2 ^ 31 endif } in
  if k < 2 \/ k * log2(most + 1) > 30 then cpoaco_library_pow(x, k)
  else let { var (if lb(x) < 0 /\ k mod 2 = 1 then -(most ^ k) else 0 endif)..most ^ k: power =
               cpoaco_library_pow(x, k) } in power
  endif;

function var int: cpoaco_power(var int: x, var int: y) ::promise_total =
  if has_bounds(y) /\ ub(y) <= 62 then
    [if k = 0 then 1 else cpoaco_bounded_pow(x * bool2int(y = k), k) endif | k in 0..ub(y)][y + 1]
  else cpoaco_library_pow(x, y)
  endif;

function var int: pow(var int: x, int: y) =
  if y >= 0 then cpoaco_bounded_pow(x, y)
  else let { constraint x != 0 } in cpoaco_reciprocal(x, y)
  endif;

function var int: pow(var int: x, var int: y) =
  if has_bounds(y) /\ lb(y) >= 0 then cpoaco_power(x, y)
  else
    let { constraint y < 0 -> x != 0 } in
    [cpoaco_power(x, max(y, 0)), cpoaco_reciprocal(x, y)][1 + bool2int(y < 0)]
  endif;
