"""A planner's questions, each answered by one or more runs on a changed copy of the model."""
