% What a rule shows for a loop value: the value, or `place` if it is a variable or has one in it.
function string: cpoaco_label($T: value, string: place) = show(value);
function string: cpoaco_label(any $T: value, string: place) = place;
