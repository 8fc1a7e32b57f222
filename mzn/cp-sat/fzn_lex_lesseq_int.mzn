predicate sat_lex_lesseq_int(array[int] of var int: x, array[int] of var int: y);

predicate fzn_lex_lesseq_int(array[int] of var int: x, array[int] of var int: y) =
  sat_lex_lesseq_int(x, y);
