% Only the tasks that are present count. In the last two, so does a task of no length.
predicate sat_cumulative(array[int] of var int: s, array[int] of var int: d,
                         array[int] of var int: r, var int: b, array[int] of var bool: present);
predicate sat_no_overlap(array[int] of var int: s, array[int] of var int: d,
                         array[int] of var bool: present);
predicate sat_no_overlap_2d(array[int] of var int: x, array[int] of var int: dx,
                            array[int] of var int: y, array[int] of var int: dy,
                            array[int] of var bool: present);

predicate sat_disjunctive(array[int] of var int: s, array[int] of var int: d,
                          array[int] of var bool: present) =
  forall(each in d)(each >= 0) /\ sat_no_overlap(s, d, present);

% CP-SAT has no negative lengths.
predicate sat_diffn(array[int] of var int: x, array[int] of var int: y,
                    array[int] of var int: dx, array[int] of var int: dy,
                    array[int] of var bool: present) =
  if forall(each in dx ++ dy)(has_bounds(each) /\ lb(each) >= 0) then
    sat_no_overlap_2d(x, dx, y, dy, present)
  else
    forall(i, j in index_set(x) where i < j)(
      not present[i] \/ not present[j] \/
      x[i] + dx[i] <= x[j] \/ y[i] + dy[i] <= y[j] \/ x[j] + dx[j] <= x[i] \/ y[j] + dy[j] <= y[i])
  endif;
