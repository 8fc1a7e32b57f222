"""The pattern of a string without interpolation, as MiniZinc prints one."""

STRING = r'"(?:\\.|[^"\\\n])*"'
