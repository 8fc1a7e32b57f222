predicate gecode_nooverlap(array[int] of var int: x, array[int] of var int: dx,
                           array[int] of var int: y, array[int] of var int: dy);

% Gecode differs from the standard on rectangles without area.
predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y,
                    array[int] of var int: dx, array[int] of var int: dy) =
  if length(x) > 1 /\ forall(i in index_set(x))(lb(dx[i]) > 0 /\ lb(dy[i]) > 0) then
    gecode_nooverlap(x, dx, y, dy)
  else
    forall(i, j in index_set(x) where i < j)(
      x[i] + dx[i] <= x[j] \/ y[i] + dy[i] <= y[j] \/ x[j] + dx[j] <= x[i] \/ y[j] + dy[j] <= y[i])
  endif;
